format_version: 1
name: delaware-hydrodynamics
title: The Delaware's tides and salt in three dimensions, 2012 to 2019
extends: delaware-river

assumed:
  chemistry: null
  plant loads: null
  solids: null
  bathymetry: There are no soundings. Each section is a parabola, and those below mile 48.5 are extrapolated.
  sea: >-
    Salinity at Ship John Shoal is assumed to swing by 30% through the year, and to fall a little with the month's flow
    at Trenton. That in the Chesapeake is constant.
  levels: Only the predicted tide drives the boundaries, about mean levels that are assumed. Surges and wind are left out.
  gauges: Their river miles are assumed.
  water quality: Its forcing is a placeholder, and plays no part in the hydrodynamics.

reaches:
  delaware: {sections: delaware_sections.csv, downstream: 37, segments: 96}

zones:
  below_upper: {between: [37, 110]}
  lower: {between: [37, 83]}
  turbid: {between: [37, 85]}
  estuary: {reach: delaware, between: [37, 100]}
  bay: {reach: delaware, between: [37, 70]}
  wide: {reach: delaware, between: [37, 59]}
  bend: {reach: delaware, between: [59, 70]}
  middle: {reach: delaware, between: [70, 100]}

periods:
  "2012": {start: 2012-02-15, end: 2012-12-31, spin_up_days: 45}
  2013-2017: {start: 2013-01-01, end: 2017-12-31, spin_up_days: 45, role: validation}
  2018-2019: {start: 2018-01-01, end: 2019-12-31, spin_up_days: 45}

series:
  trenton_flow: {file: usgs_daily.csv, station: "01463500", variable: discharge}
  schuylkill_flow: {file: usgs_daily.csv, station: "01474500", variable: discharge}
  assunpink_flow: {file: usgs_daily.csv, station: "01464000", variable: discharge}
  rain: 0.1 in/day
  smooth_flow: {file: usgs_daily.csv, station: "01463500", variable: discharge, smooth_days: 31}
  usual_salinity: {monthly: [18.2, 16.1, 13.9, 11.8, 10.6, 10.6, 11.8, 13.8, 16.1, 18.2, 19.3, 19.4], unit: ppt}
  sea_salinity: {rating_of: smooth_flow, at: 10000 cfs, value: usual_salinity, exponent: -0.1}
forcing: {temperature: 20 degC, solar_radiation: 250 langley/day}
waters:
  bay: {salinity: sea_salinity}
initial: {133: river, 70: river, 37: bay}

boundaries:
  liston_point: null
  ship_john_shoal: {water: bay}
tides: null

stations:
  31DELRBC_WQX-091015: {position: 51, name: Boat run}
  "8551910": {position: 58.6, name: Reedy Point}
  "8551762": {position: 60.6, name: Delaware City}
  "8540433": {position: 79.3, name: Marcus Hook}
  "8538512": {position: 89.7, name: Paulsboro}
  "8545240": {position: 98.7, name: Philadelphia}
  "8545530": {position: 100.1, name: Pier 11}
  "8546252": {position: 104.3, name: Bridesburg}
  "8538886": {position: 107.1, name: Tacony-Palmyra Bridge}
  "8539094": {position: 117.6, name: Burlington}
  "8548989": {position: 126.3, name: Newbold}
  "8539487": {position: 127.1, name: Fieldsboro}
  "8539993": {position: 132, name: Trenton}

observations:
  boat_run: {file: boat_run_rm51.csv, layer: surface}
errors:
  salinity: {distribution: normal, scale: 2}

hydro:
  layers: 6
  constituents: tide_constituents.csv
  boundaries:
    ship_john_shoal: {station: "8537121"}
    chesapeake_city: {station: "8573927", mean_level: 1.4 cm}  # 1.22 cm below ours at Liston Point (DRBC 1998, 6.2)
  gauges:  # every other one is kept out of the fit
    "8551910": calibration
    "8551762": validation
    "8540433": calibration
    "8538512": validation
    "8545240": calibration
    "8545530": validation
    "8546252": calibration
    "8538886": validation
    "8539094": calibration
    "8548989": validation
    "8539487": calibration
    "8539993": validation
  salt_front:
    file: salt_front.csv
    column: saltfront_daily
    unit: mile
    tracked: [54, 133]
    errors: {distribution: normal, scale: 10}  # 3 miles, with about one independent day in eleven
  parameters:  # as `calib fit` finds them. In the branches, roughness is what the canal's Manning's n of 0.028 implies
    roughness: {tidal_river: 0.00063, middle: 0.00223, bay: 0.000749, elsewhere: 0.004}
    depth_factor: {tidal_river: 0.811, middle: 0.825, elsewhere: 1}
    relief: 1.63
    dispersion: {wide: 490, bend: 87.2, middle: 30.3, elsewhere: 1}
    diffusivity_factor: 0.801
    salinity_factor: 0.76
  priors:
    roughness.tidal_river: &roughness
      {distribution: lognormal, median: 0.001, log_sd: 1.5, high: 0.05,
       rationale: "The report has 0.5 mm, with a least drag on top.", source: "DRBC 1998, 6.3; spread assumed"}
    roughness.middle: *roughness
    roughness.bay: *roughness
    depth_factor.tidal_river: &depth
      {distribution: lognormal, median: 0.9, log_sd: 0.15, low: 0.5, high: 1.5,
       rationale: "The sections are reconstructed, and have neither shoals nor marshes.", source: assumed}
    depth_factor.middle: *depth
    relief:
      {distribution: lognormal, median: 1.3, log_sd: 0.3, high: 2.5,
       rationale: "A dredged channel of 40 ft lies among shoals.", source: assumed}
    dispersion.wide:
      {distribution: lognormal, median: 300, log_sd: 0.7, high: 1200,
       rationale: "Three columns cannot resolve the bay's eddies and marshes.", source: assumed}
    dispersion.bend:
      {distribution: lognormal, median: 100, log_sd: 1, high: 600, rationale: "As above, but narrower.", source: assumed}
    dispersion.middle:
      {distribution: lognormal, median: 30, log_sd: 1, high: 400, rationale: "Narrower still.", source: assumed}
    diffusivity_factor:
      {distribution: lognormal, median: 1, log_sd: 0.6, low: 0.1, high: 5,
       rationale: "Six layers resolve a halocline only roughly.", source: assumed}
    salinity_factor:
      {distribution: lognormal, median: 1, log_sd: 0.3, rationale: "No sample is from the boundary.", source: assumed}
