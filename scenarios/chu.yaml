# Chu et al. 2008: where neighbours ease stress, plants grow best at a middling density.
# Compare `--set placement.count=10` and 3000. Growth is that of `weiner`; the relief is from
# memory of the paper.
model: custom
seed: 1
replicates: 5

plot: {width: 100, height: 100}
time: {step: 1, end: 30}
placement: {kind: random, count: 1000}
sizes: {kind: normal, mean: 1, sd: 0.1}   # mass

parameters:
  rate: {kind: normal, mean: 1, sd: 0.1}
  top_mass: 20000
  stress: 0.8
  facilitation: 1                         # 0 switches it off
define:
  area: size^(2/3)
  reach: sqrt(area / pi)
  unstressed: max(0, rate * (area * light - size^2 / top_mass^(4/3)))
  relief: 1 - stress / (facilitation * area * covered + 1)
layers:
  light: {kind: vag, radius: reach, weight: size, asymmetry: 1}
  covered: {kind: overlap, radius: reach}   # the part of the zone under any other

growth: {kind: formula, rate: unstressed * relief}

output: {snapshots: auto, means: [relief]}
