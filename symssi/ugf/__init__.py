"""Universal generating functions and their composition."""
