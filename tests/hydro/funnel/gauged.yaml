# With a made-up gauge.
format_version: 1
name: gauged
extends: study.yaml
hydro:
  gauges:
    mid: {harmonics: {M2: {amplitude: 0.75 m, phase: 45}}}
  priors:
    roughness: {distribution: lognormal, median: 0.001, log_sd: 1, high: 0.1}
