"""The user's own model behind the `Model` protocol: a Python function, or a program with input and output files."""
