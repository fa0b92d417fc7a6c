"""The parameters of the hydrodynamic model, in the order in which the solver takes them."""

from model.declarations import Parameter

PARAMETERS = (
    Parameter("roughness", 0.0005, "m", "Roughness length of the bed", "DRBC 1998, 6.3", high=0.5),
    Parameter("linear_drag", 0.0, "m/s", "Linear friction at the bed, which is added", "definition"),
    Parameter("depth_factor", 1.0, "1", "Factor on depth, at the same width", "definition", low=0.1, high=10.0),
    Parameter("relief", 1.0, "1", "Factor on how the depth varies across the channel", "definition", high=3.0),
    Parameter("dispersion", 1.0, "m2/s", "Diffusivity along the channel, beyond what the flow does", "DRBC 1998, 6.3"),
    Parameter("lateral_mixing", 1.0, "m2/s", "Diffusivity across the channel", "DRBC 1998, 6.3"),
    Parameter("viscosity_factor", 1.0, "1", "Factor on the closure's vertical viscosity", "definition"),
    Parameter("diffusivity_factor", 1.0, "1", "Factor on the closure's vertical diffusivity", "definition"),
    Parameter("background_viscosity", 1e-5, "m2/s", "Vertical viscosity that is added", "assumed"),
    Parameter("background_diffusivity", 1e-6, "m2/s", "Vertical diffusivity that is added", "assumed"),
    Parameter("wind_drag", 0.0013, "1", "Drag coefficient of the wind at 10 m", "assumed", high=0.01),
    Parameter("salinity_factor", 1.0, "1", "Factor on the salinity outside a boundary", "definition"),
)
