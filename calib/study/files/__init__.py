"""Finding, reading and validating study files."""
