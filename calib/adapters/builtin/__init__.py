"""The built-in core as a `Model`, and the parts of a study file that describe its estuary."""
