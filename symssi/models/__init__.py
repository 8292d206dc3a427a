"""The immutable model, and reading it and its data from files."""
