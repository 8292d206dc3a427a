"""Text and LaTeX to SymPy, and SymPy back to text and LaTeX."""
