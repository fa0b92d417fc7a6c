"""Prior distributions of parameters and of error terms."""
