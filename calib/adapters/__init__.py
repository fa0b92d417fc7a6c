"""The kinds of model behind the `Model` protocol, and the loader that picks one for a study file."""
