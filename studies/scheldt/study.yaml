format_version: 1
name: scheldt
title: The Scheldt from the Rupel to Vlissingen, 2001 to 2003, on NIOZ surveys

labels:
  river_cbod: organic load of the rivers
  scheldt: the Scheldt
  side: the side rivers
  river: the river
  max_growth.elsewhere: algal growth rate outside spring

assumed:
  tide: The tidal speed, and the surface of the tidal rivers above km 90, are assumed.
  dispersion: Its shape along the estuary is assumed. Salinity sets its size.
  organic matter: Organic N, P and CBOD were not measured. They are assumed, and so is Antwerp's load. The river's follow deSolve's Scheldt.
  side flow: It is assumed to be a fifth of the river's, with the river's water, and to enter in one place.
  light: Extinction is the monthly median of measurements from 2009 to 2017.
  clock: The samples' times state no zone. Dutch civil time is assumed, since salinity fits it well and UTC badly.
  uncertainties: Those of the depth, the area, the flows and the loads are assumed.

model:
  kinetics: delaware-1998
  steps_per_day: 3  # near anoxia, as in most summers here, a run takes four times as many

site: {latitude: 51.4, position_unit: km, position_name: Kilometres from Vlissingen, utc_offset_hours: 1}

reaches:
  scheldt:
    sections: sections_fit.csv
    upstream: 90
    downstream: 0
    segments: 30
    tidal_speed: 0.65 m/s
    dispersion: {0: 250 m2/s, 40: 200 m2/s, 90: 80 m2/s}
    uncertainty: {depth: 20%, area: 10%}

excursion:
  gauges: {vlissingen: 0, terneuzen: 18.5, hansweert: 33.8, bath: 49.8}
  constituents: tide_constituents.csv
  surface_beyond: {head: 12 km2}

dispersion_follows:
  flow: {amount: river_flow, at: 130 m3/s}

stations:
  WS2: {position: 6.4}
  WS3: {position: 8.8}
  WS4: {position: 18.5}
  WS5: {position: 27.4}
  WS6: {position: 33.8}
  WS7: {position: 35.2}
  WS8: {position: 37.7}
  WS9: {position: 42.0}
  WS10: {position: 49.8}
  WS11: {position: 55.6}
  WS12: {position: 62.8}
  WS13: {position: 69.1}
  WS14: {position: 75.6}
  WS15: {position: 83.9}

periods:
  "2001": {start: 2001-04-01, end: 2001-12-31, spin_up_days: 60}
  "2002": {start: 2002-01-01, end: 2002-12-31, spin_up_days: 60}
  "2003": {start: 2003-04-01, end: 2003-12-15, spin_up_days: 80, role: validation}

series:  # those that change slowly are smoothed, since one sample at one state of the tide is noisy
  river_salinity: &river {file: nioz_samples.csv, station: WS16, variable: salinity, max_gap_days: 180, average_replicates: true}
  river_do: {<<: *river, variable: do, smooth_days: 45}
  river_nh3: {<<: *river, variable: nh3}
  river_no23: {<<: *river, variable: no23, smooth_days: 91}
  river_po4: {<<: *river, variable: po4}
  river_chla: {<<: *river, variable: chla}
  river_temperature: {<<: *river, variable: temperature}
  sea_do: &sea {<<: *river, station: WS1, variable: do}
  sea_salinity: {<<: *sea, variable: salinity, smooth_days: 91}
  sea_nh3: {<<: *sea, variable: nh3}
  sea_no23: {<<: *sea, variable: no23, smooth_days: 91}
  sea_po4: {<<: *sea, variable: po4}
  sea_chla: {<<: *sea, variable: chla}
  sea_temperature: {<<: *sea, variable: temperature}
  river_flow: {file: discharge_monthly.csv, station: schelle, variable: discharge, covers: month}
  sunlight: {file: weather.csv, station: Cabauw, variable: solar_radiation, max_gap_days: 30}
  wind: {file: weather.csv, station: Woensdrecht, variable: wind, max_gap_days: 30}
  extinction_ws1: &light {file: light_extinction.csv, station: WS1, variable: extinction, as_climatology: true,
                          average_replicates: true, columns: {km_as_written: ignore}}
  extinction_ws4: {<<: *light, station: WS4}
  extinction_ws6: {<<: *light, station: WS6}
  extinction_ws10: {<<: *light, station: WS10}
  extinction_ws11: {<<: *light, station: WS11}
  extinction_ws14: {<<: *light, station: WS14}
  extinction_ws15: {<<: *light, station: WS15}

forcing:
  temperature: {90: river_temperature, 0: sea_temperature}
  solar_radiation: sunlight
  wind: wind

light:
  extinction:
    0: extinction_ws1
    18.5: extinction_ws4
    33.8: extinction_ws6
    49.8: extinction_ws10
    55.6: extinction_ws11
    75.6: extinction_ws14
    83.9: extinction_ws15

waters:
  river:
    {salinity: river_salinity, do: river_do, nh3: river_nh3, no23: river_no23, po4: river_po4, chla: river_chla, tss: 0,
     pop: 0.1 mg/L, dop: 0.02 mg/L, pon: 0.4 mg/L, don: 0.3 mg/L, pbods: 5 mg/L, dbods: 8 mg/L, pbodf: 0, dbodf: 0}
  sea:
    {salinity: sea_salinity, do: sea_do, nh3: sea_nh3, no23: sea_no23, po4: sea_po4, chla: sea_chla, tss: 0,
     pop: 0.02 mg/L, dop: 0.01 mg/L, pon: 0.1 mg/L, don: 0.15 mg/L, pbods: 1 mg/L, dbods: 1 mg/L, pbodf: 0, dbodf: 0}
initial: {90: river, 0: sea}

sources:
  river: {group: river, position: 90, flow: river_flow, water: river, uncertainty: {flow: 10%}}
  side: {group: river, position: 78, flow: 0.2 * river_flow, water: river, uncertainty: {flow: 25%}}
  antwerp: {group: city, position: 72, loads: {dbods: 40000 kg/day}, uncertainty: {dbods: 100%}}

boundaries:
  mouth: {water: sea}
  head: {end: upstream, water: river, outflow: 0}

multipliers:
  river_cbod: {groups: river, states: [pbods, dbods], uncertainty: 60%}

zones:
  upper: {between: [60, 90]}
  lower: {between: [0, 60]}
seasons:
  spring: [3, 4, 5]

parameters:
  nitrification: {upper: 0.26, lower: 0.26}
  grazing: {upper: 0.1, lower: 0.05}
  sediment_nitrate_transfer: 0.05
  # One group of algae stands for the river's in the upper zone, and for the sea's in the lower.
  salinity_inhibition: {upper: 0.2, lower: 0}
  optimum_temperature: {upper: 20, lower: 15}
  max_growth: {spring: 2, elsewhere: 1.2}
  dispersion_factor: {upper: 1, lower: 1}
  sod: {upper: 1.5, lower: 0.6}
  slow_cbod_oxidation: 0.1  # the one-box Scheldt of the R package deSolve
  wind_reaeration: 1

priors:
  nitrification.upper: &nitrification
    {distribution: lognormal, median: 0.26, log_sd: 0.8, high: 5, unit: 1/day,
     rationale: "A rate for the estuary as one box.", source: "deSolve's Scheldt; spread assumed"}
  nitrification.lower: *nitrification
  nitrification_theta:
    {distribution: uniform, low: 1.02, high: 1.3,
     rationale: "Above the usual 1.08 it also stands for nitrifiers that winter flows wash out.", source: assumed}
  denitrification_half_saturation:
    {distribution: lognormal, median: 0.3, log_sd: 1, high: 5, unit: mg/L,
     rationale: "Flocs can be anoxic in water that is not. It competes with the bed for the loss of nitrate.", source: assumed}
  grazing.upper:
    {distribution: lognormal, median: 0.1, log_sd: 0.9, high: 1, unit: 1/day,
     rationale: "Between the Delaware's two rates. It takes in all losses but respiration and settling.", source: assumed}
  grazing.lower:
    {distribution: lognormal, median: 0.05, log_sd: 0.9, high: 1, unit: 1/day, rationale: "As above.", source: assumed}
  salinity_inhibition.upper:
    {distribution: lognormal, median: 0.2, log_sd: 1.5, high: 20, unit: 1/ppt,
     rationale: "From hardly any to the Delaware's 2.", source: assumed}
  sediment_nitrate_transfer:
    {distribution: lognormal, median: 0.05, log_sd: 1.2, high: 1, unit: m/day,
     rationale: "From hardly any to the Delaware's 0.5.", source: assumed}
  max_growth.elsewhere:
    {distribution: lognormal, median: 1.2, log_sd: 0.6, high: 4, unit: 1/day,
     rationale: "It stands for whatever ends the spring bloom, such as silica, which the kinetics lacks.", source: assumed}
  extinction_factor:
    {distribution: lognormal, median: 0.7, log_sd: 0.6, high: 3,
     rationale: "Other years' light, measured in the channel. Algae on the shoals get more.", source: assumed}
  dispersion_factor.upper: &dispersion
    {distribution: lognormal, median: 1, log_sd: 0.5, high: 6, rationale: "The sections' values are a guess.", source: assumed}
  dispersion_factor.lower: *dispersion
  dispersion_flow_exponent:
    {distribution: uniform, low: -0.5, high: 1.2,
     rationale: "About 0 if the tide does the mixing, and 0.5 or more if density currents do.", source: assumed}
  current_reaeration:
    {distribution: lognormal, median: 1, log_sd: 0.5, high: 4,
     rationale: "O'Connor-Dobbins on an assumed speed, with wind added.", source: assumed}
  sod.upper:
    {distribution: lognormal, median: 1.5, log_sd: 0.6, high: 12, unit: g/m2/day,
     rationale: "Mud in the turbidity maximum, below a city.", source: assumed}
  sod.lower:
    {distribution: lognormal, median: 0.6, log_sd: 0.7, high: 6, unit: g/m2/day, rationale: "Mostly sand.", source: assumed}

observations:
  nioz: {file: nioz_samples.csv, time_zone: Europe/Amsterdam, zeros: drop}

errors:
  salinity:
    <<: &in_surveys {survey_share: {distribution: beta, alpha: 2, beta: 2}, survey_days: 3}
    distribution: normal
    scale: {distribution: lognormal, median: 0.5, log_sd: 0.7}
    relative_scale: {distribution: lognormal, median: 0.08, log_sd: 0.5}
  do:
    <<: *in_surveys
    distribution: normal
    scale: {distribution: lognormal, median: 0.7, log_sd: 0.5}
  nh3:
    <<: *in_surveys
    distribution: normal
    scale: {distribution: lognormal, median: 0.2, log_sd: 0.7}  # no relative_scale: see README.md
  no23:
    <<: *in_surveys
    distribution: normal
    scale: {distribution: lognormal, median: 0.5, log_sd: 0.5}
  chla:
    <<: *in_surveys
    distribution: lognormal
    scale: {distribution: lognormal, median: 0.6, log_sd: 0.5}

baselines:
  flow: river_flow

sensitivity:
  variables: [do, nh3, no23, chla]
  factors:
    nitrification: nitrification
    sediment_nitrate_flux: sediment_nitrate_transfer
    salinity_inhibition: salinity_inhibition
    grazing: grazing
    sod: sod
    cbod_oxidation: slow_cbod_oxidation
  dates: [2001-07-10, 2002-02-19, 2002-08-20]
  map_every_days: 92
  sobol_samples: 128
