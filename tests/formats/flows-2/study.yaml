# A synthetic basin with flats, on a hydrodynamic file of version 2 that `calib flows convert` wrote.
format_version: 1
name: basin
model: {kinetics: delaware-1998}
site: {latitude: 40, position_unit: km}
hydrodynamics: {file: flows.nc, repeat: true, names: {boundary_1: sea}, use: [salinity]}
periods:
  june: {start: 2020-06-01, end: 2020-06-02, spin_up_days: 0}
forcing: {temperature: 20 degC, solar_radiation: 500 langley/day}
waters:
  sea: &sea
    salinity: 30 ppt
    tss: 10 mg/L
    chla: 8 ug/L
    pop: 0
    dop: 0
    po4: 0.1 mg/L
    pon: 0.1 mg/L
    don: 0.1 mg/L
    nh3: 0.1 mg/L
    no23: 0.1 mg/L
    pbods: 1 mg/L
    dbods: 2 mg/L
    pbodf: 0
    dbodf: 0
    do: 8 mg/L
  fresh: {<<: *sea, salinity: 0, nh3: 2 mg/L}
initial: sea
boundaries:
  sea: {water: sea}
sources:
  river: {water: fresh}
  plant: {x: 150700, y: 420200, loads: {nh3: 100 kg/day}}
stations:
  quay: {segment: 5}
