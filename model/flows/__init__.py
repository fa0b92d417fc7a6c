"""The flows of a hydrodynamic model, at any interval: averaged over our steps, and made to match its volumes."""
