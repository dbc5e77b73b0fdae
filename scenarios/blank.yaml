# A small model to start your own from: plants share the ground that their zones cover.
# `zoi-rs check FILE` finds mistakes; `--set parameters.rate=2` changes a value for a run.
model: custom         # no competition, growth or deaths but those written here
seed: 1
replicates: 5

plot: {width: 100, height: 100, boundary: torus}   # metres
time: {step: 1, end: 50}
placement: {kind: random, count: 500}
sizes: {kind: normal, mean: 1, sd: 0.1}

parameters:           # numbers, or draws such as {kind: normal, mean: 1, sd: 0.1}
  rate: 1
  upkeep: 0.02
define:               # named formulas, in any order
  area: size^(2/3)
layers:               # each gives every plant a number, from the plants around it
  light: {kind: vag, radius: sqrt(area / pi), weight: size, asymmetry: 1}

growth: {kind: formula, rate: rate * area * light - upkeep * size}
mortality: {when: growth <= 0}

output: {snapshots: auto, plants: [light], means: [light], totals: [size]}
