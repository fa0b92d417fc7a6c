"""The time loop of the three-dimensional hydrodynamic model. See docs/hydro.md."""
