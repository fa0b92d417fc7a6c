"""A study on a hydrodynamic file of version 2: flows at any interval, on any grid. See docs/flows.md."""
