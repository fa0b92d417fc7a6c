"""The three-dimensional hydrodynamic solver as a `Model`. See docs/hydro.md."""
