"""The user's own model behind the seam: a Python function, or a program with input and output files."""
