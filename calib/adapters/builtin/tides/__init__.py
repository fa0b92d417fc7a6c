"""The tidal solver as a `Model`."""
