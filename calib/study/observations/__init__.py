"""The observations that a study scores."""
