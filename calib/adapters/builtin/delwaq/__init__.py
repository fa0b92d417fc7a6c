"""Converts the coupling files that Delft3D-FLOW and D-Flow FM write for DELWAQ. See docs/flows.md."""
