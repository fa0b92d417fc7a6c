# Twelve separate columns, each 10 m deep and 1 m2 in plan. Nothing passes between them.
format_version: 1
name: oxygen-column
title: "Appendix D's water column: oxygen at steady state, by number of layers and interface formula"

assumed:
  everything: This is a thought experiment, with the appendix's constants.

model: {kinetics: delaware-1998, steps_per_day: 8}
site: {latitude: 40, position_unit: m, position_name: Column}
reaches:
  columns: {sections: sections.csv, upstream: 0.5, downstream: 12.5, segments: 12}
zones:
  top_cell_4: {between: [0.5, 1.5]}
  top_cell_8: {between: [1.5, 2.5]}
  top_cell_12: {between: [2.5, 3.5]}
  top_cell_16: {between: [3.5, 4.5]}
  linear_4: {between: [4.5, 5.5]}
  linear_8: {between: [5.5, 6.5]}
  linear_12: {between: [6.5, 7.5]}
  linear_16: {between: [7.5, 8.5]}
  quadratic_4: {between: [8.5, 9.5]}
  quadratic_8: {between: [9.5, 10.5]}
  quadratic_12: {between: [10.5, 11.5]}
  quadratic_16: {between: [11.5, 12.5]}
stations:
  top cell, 4 layers: {position: 1}
  top cell, 8 layers: {position: 2}
  top cell, 12 layers: {position: 3}
  top cell, 16 layers: {position: 4}
  linear, 4 layers: {position: 5}
  linear, 8 layers: {position: 6}
  linear, 12 layers: {position: 7}
  linear, 16 layers: {position: 8}
  quadratic, 4 layers: {position: 9}
  quadratic, 8 layers: {position: 10}
  quadratic, 12 layers: {position: 11}
  quadratic, 16 layers: {position: 12}

layers:
  vertical_mixing: 1 cm2/s
  shares:
    {top_cell_4: 4, top_cell_8: 8, top_cell_12: 12, top_cell_16: 16,
     linear_4: 4, linear_8: 8, linear_12: 12, linear_16: 16,
     quadratic_4: 4, quadratic_8: 8, quadratic_12: 12, quadratic_16: 16}
reaeration:
  formula: prescribed
  interface:
    {top_cell_4: top_cell, top_cell_8: top_cell, top_cell_12: top_cell, top_cell_16: top_cell,
     linear_4: linear, linear_8: linear, linear_12: linear, linear_16: linear,
     quadratic_4: quadratic, quadratic_8: quadratic, quadratic_12: quadratic, quadratic_16: quadratic}

periods:
  steady: {start: 2000-01-01, end: 2000-01-01, spin_up_days: 400}
forcing:
  temperature: 15.38821 degC  # at which fresh water holds 10 mg/L
  solar_radiation: 0
parameters:
  transfer_velocity: 1
  nitrification: 0.1
  nitrification_half_saturation: 0.6
  sod: 0.5
  anoxia_threshold: 0
  reaeration_theta: 1
  nitrification_theta: 1
  sod_theta: 1

waters:
  clean:
    {salinity: 0, tss: 0, chla: 0, pop: 0, dop: 0, po4: 0, pon: 0, don: 0, nh3: 0, no23: 0,
     pbods: 0, dbods: 0, pbodf: 0, dbodf: 0, do: 10 mg/L}
initial: clean
boundaries:
  closed: {water: clean}
sources:  # ammonia from the bed
  bed_1: &bed {position: 1, layer: bottom, loads: {nh3: 1 g/day}}
  bed_2: {<<: *bed, position: 2}
  bed_3: {<<: *bed, position: 3}
  bed_4: {<<: *bed, position: 4}
  bed_5: {<<: *bed, position: 5}
  bed_6: {<<: *bed, position: 6}
  bed_7: {<<: *bed, position: 7}
  bed_8: {<<: *bed, position: 8}
  bed_9: {<<: *bed, position: 9}
  bed_10: {<<: *bed, position: 10}
  bed_11: {<<: *bed, position: 11}
  bed_12: {<<: *bed, position: 12}

sensitivity:
  variables: [do, nh3]
  factors: {nitrification: nitrification, sod: sod}
