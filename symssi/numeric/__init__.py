"""One SymPy expression to a NumPy, mpmath, Arb or interval function; quadrature; digits and rounding."""
