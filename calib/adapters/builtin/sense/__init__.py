"""Whether the inputs of the built-in model make physical sense, and an overview of them."""
