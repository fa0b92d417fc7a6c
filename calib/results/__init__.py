"""The campaign folder's format: its files, reading them, and checking that they are as they were written."""
