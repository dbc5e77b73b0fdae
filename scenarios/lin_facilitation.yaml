# Lin et al. 2012: as stress rises, neighbours turn from a cost to a help.
# Compare `--set parameters.stress=0.1`, and `--set layers.shelter.asymmetry=.inf`.
# Equations and constants are from an implementation.
model: custom
seed: 1
replicates: 10

plot: {width: 100, height: 100}
time: {step: 1, end: 20}
placement: {kind: random, count: 300}
sizes: {kind: normal, mean: 2, sd: 0.2}   # mass

parameters:
  rate: {kind: normal, mean: 1, sd: 0.1}
  top_mass: {kind: normal, mean: 2e6, sd: 2e5}
  stress: 0.5
  facilitation: 1                         # 0 switches it off
define:
  area: size^0.75
  reach: sqrt(area / pi)
  # The 1 is an area, so results depend on the unit of length.
  relief: 1 - stress / (facilitation * area * (1 - shelter) + 1)
layers:
  light: {kind: vag, radius: reach, weight: size, asymmetry: .inf}
  shelter: {kind: vag, radius: reach, weight: size, asymmetry: 0}

growth: {kind: formula, rate: rate * area * (light * relief - (size / top_mass)^0.25)}
mortality: {when: growth <= 0.05 * area}

output: {snapshots: auto, means: [light, relief]}
