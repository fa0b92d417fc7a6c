# The synthetic creek's waters and sources, in a funnel of 40 km with a tide.
format_version: 1
name: funnel
extends: ../../creek
reaches:
  creek: {sections: funnel.csv, downstream: 40, segments: 20, tidal_speed: 0.5 m/s, dispersion: 50 m2/s}
periods:
  june: {start: 2020-06-01, end: 2020-06-08, spin_up_days: 3}
  july: null
observations: {samples: null}
errors: {do: null, nh3: null}
predict: null
hydro:
  layers: 4
  boundaries:
    mouth: {harmonics: {M2: {amplitude: 0.6 m, phase: 40}}}
