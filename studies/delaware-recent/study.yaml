format_version: 1
name: delaware-recent
title: The Delaware, May to October of 2012 to 2019, on USGS oxygen records
extends: delaware-river

assumed:
  plant loads: >-
    Plant flows are published figures of an unstated year. Ammonia is assumed from their published total
    nitrogen, CBOD is assumed, and both are the same every day.
  uncertainties: Those of the depth, the area and each year's ammonia are assumed.
  sunlight: Estimated from the daily range of air temperature.
  turbidity: Solids at Trenton are assumed to rise with flow, and the turbid zone to begin at mile 72.
  solids: Settling and resuspension are assumed, to hold about 10 mg/L above mile 72 and 30 mg/L below.
  temperature: Interpolated between the two monitors, and level beyond them.
  tide: That at Liston Point is interpolated between two gauges.
  sea: Values at Liston Point are assumed, guided by DRBC samples at mile 51 in the calibration years.

model:
  steps_per_day: 6

reaches:
  delaware: {uncertainty: {depth: 15%, area: 10%}}

excursion: {from_tides: true}
tides:  # NOAA's constituents, rounded. Liston Point lies midway between its gauges at Ship John Shoal and Reedy Point
  greenwich_phases: true
  boundaries:
    liston_point:
      harmonics:
        M2: {amplitude: 0.79 m, phase: 91}
        S2: {amplitude: 0.11 m, phase: 126}
        N2: {amplitude: 0.15 m, phase: 74}
        K1: {amplitude: 0.10 m, phase: 233}
        O1: {amplitude: 0.07 m, phase: 217}
    chesapeake_city:
      harmonics:
        M2: {amplitude: 0.41 m, phase: 92}
        S2: {amplitude: 0.06 m, phase: 130}
        N2: {amplitude: 0.07 m, phase: 72}
        K1: {amplitude: 0.03 m, phase: 348}
        O1: {amplitude: 0.02 m, phase: 7}
        M4: {amplitude: 0.02 m, phase: 140}

periods:
  "2012": {start: 2012-05-01, end: 2012-10-31, spin_up_days: 28, role: calibration}
  "2013": {start: 2013-05-01, end: 2013-10-31, spin_up_days: 28, role: validation}
  "2014": {start: 2014-05-01, end: 2014-10-31, spin_up_days: 28, role: validation}
  "2015": {start: 2015-05-01, end: 2015-10-31, spin_up_days: 28, role: validation}
  "2016": {start: 2016-05-01, end: 2016-10-31, spin_up_days: 28, role: validation}
  "2017": {start: 2017-05-01, end: 2017-10-31, spin_up_days: 28, role: validation}
  "2018": {start: 2018-05-01, end: 2018-10-31, spin_up_days: 28, role: calibration}
  "2019": {start: 2019-05-01, end: 2019-10-31, spin_up_days: 28, role: calibration}

stations:
  "01467200": {position: 100.1, name: Ben Franklin Bridge}
  "01477050": {position: 83.6, name: Chester}

series:
  trenton_flow: {file: usgs_daily.csv, station: "01463500", variable: discharge}
  schuylkill_flow: {file: usgs_daily.csv, station: "01474500", variable: discharge}
  assunpink_flow: {file: usgs_daily.csv, station: "01464000", variable: discharge}
  bridge_temperature: {file: usgs_daily.csv, station: "01467200", variable: temperature, statistic: mean, max_gap_days: 10}
  chester_temperature: {file: usgs_daily.csv, station: "01477050", variable: temperature, statistic: mean, max_gap_days: 10}
  rain: {file: weather_philadelphia.csv, column: rain_in, unit: in/day}
  wind: {file: weather_philadelphia.csv, column: wind_mph, unit: mph}
  air_minimum: {file: weather_philadelphia.csv, column: air_min_degF, unit: degF}
  air_maximum: {file: weather_philadelphia.csv, column: air_max_degF, unit: degF}
  sunlight: {solar_from_air_temperature: [air_minimum, air_maximum]}
  river_solids: {rating_of: trenton_flow, at: 5000 cfs, value: 8 mg/L, exponent: 0.3}
  bay_salinity: {monthly: [5, 4, 4, 4, 4, 5, 7, 9, 9, 9, 7, 6], unit: ppt}

forcing:
  temperature: {100.1: bridge_temperature, 83.6: chester_temperature}
  solar_radiation: sunlight
  wind: wind

waters:
  river: {tss: river_solids}
  creek: {tss: river_solids}
  effluent: {pbods: 8 mg/L, dbods: 8 mg/L}
  bay: {salinity: bay_salinity, no23: 1.7 mg/L, po4: 0.1 mg/L, chla: 7 ug/L, tss: 28 mg/L}

sources:  # ammonia is 70% of total nitrogen, except at Wilmington
  philadelphia_northeast: {flow: 147 mgd, concentrations: {nh3: 9.7 mg/L}}
  camden: {flow: 55.3 mgd, concentrations: {nh3: 15.8 mg/L}}
  philadelphia_southeast: {flow: 75 mgd, concentrations: {nh3: 10.3 mg/L}}
  philadelphia_southwest: {flow: 154 mgd, concentrations: {nh3: 18.5 mg/L}}
  delcora: {flow: 29.8 mgd, concentrations: {nh3: 10.4 mg/L}}
  wilmington: {flow: 63.6 mgd}

zones:
  clear: {between: [72, 133]}
  turbid: {between: [48.5, 72]}
  narrow: {between: [92, 133]}
  wide: {between: [48.5, 92]}

parameters:
  dispersion_factor: 0.85  # between what the salt front and the oxygen call for: see README.md
  wind_reaeration: {narrow: 1, wide: 1}

multipliers:
  point_ammonia: {groups: point, states: nh3, uncertainty: 20% by period}  # its lasting error has a prior below
  runoff_cbod: {groups: [upstream, tributary], states: [pbods, dbods]}

priors:
  sod:
    {distribution: lognormal, median: 0.8, log_sd: 0.6, low: 0.1, high: 4, unit: g/m2/day,
     rationale: "The report used 0.5 everywhere; an urban reach may well take more.", source: assumed}
  slow_cbod_oxidation:
    {distribution: lognormal, median: 0.05, log_sd: 0.5, low: 0.01, high: 0.25, unit: 1/day,
     rationale: "The report's rate. It also has to make up for CBOD loads that are assumed.", source: "DRBC 1998, 7.1.5; spread assumed"}
  current_reaeration:
    {distribution: lognormal, median: 1, log_sd: 0.4, low: 0.3, high: 2.5,
     rationale: "O'Connor-Dobbins on assumed depths and speeds, and not meant to be added to wind.", source: assumed}
  wind_reaeration.narrow:
    {distribution: uniform, low: 0, high: 2,
     rationale: "The report has none; a lake formula on airport wind gives about 1.", source: assumed}
  wind_reaeration.wide:
    {distribution: uniform, low: 0, high: 2,
     rationale: "As above, but the fetch is longer below the Schuylkill.", source: assumed}
  point_ammonia:
    {distribution: lognormal, median: 1, log_sd: 0.3, low: 0.4, high: 2.5,
     rationale: "Only the plants' total nitrogen is published.", source: assumed}
  runoff_cbod:
    {distribution: lognormal, median: 1, log_sd: 0.5, low: 0.2, high: 3,
     rationale: "CBOD in the rivers rests on one survey of 1994.", source: assumed}

observations:
  monitors: usgs_daily.csv

errors:
  do:
    distribution: normal
    scale: {distribution: lognormal, median: 0.6, log_sd: 0.5, unit: mg/L}
    correlation_days: {distribution: lognormal, median: 10, log_sd: 0.8}
    # Fitted to every day, AR(1) chases the changes from day to day and gives up the level: see README.md.
    thin_days: 7
  do_minimum:  # on top of the error of the day's mean
    distribution: normal
    scale: {distribution: lognormal, median: 0.3, log_sd: 0.5, unit: mg/L}
    thin_days: 28

sensitivity:
  compared: {light: [saturating_light, solids_extinction]}
  dates: [2012-07-15, 2019-08-15]
  variables: [do, chla, nh3]
  map_every_days: 46
  sobol_samples: 128

predict:
  criterion: 4 mg/L  # an example, not the Delaware's standard
  zones: [urban]
  periods: ["2012"]
  scenarios:
    half_ammonia: {scale: {point_ammonia: 0.5}}
    warmer: {warming: 2}
