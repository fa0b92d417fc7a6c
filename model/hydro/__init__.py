"""Three-dimensional hydrodynamics with salt, on a channel's sections. See docs/hydro.md."""
