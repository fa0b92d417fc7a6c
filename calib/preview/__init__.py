"""Figures of a study's inputs, drawn without running its model."""
