# The creek on three layered segments in a loop, with synthetic flows from a hydrodynamic file.
format_version: 1
name: linked
extends: ../study
hydrodynamics: flows.nc
reaches: {creek: {segments: 3}}
sources: {river: null}
observations: {samples: null}
predict: null
zones: null
stations: null
