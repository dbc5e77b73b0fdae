# Weiner et al. 2001: asymmetric competition makes sizes unequal, more than uneven spacing does.
# Compare `--set layers.light.asymmetry=1` and `--set placement.kind=grid --set placement.count=961`.
# The equation is from an implementation; the constants are from memory of the paper.
model: custom
seed: 1
replicates: 5

plot: {width: 100, height: 100}
time: {step: 1, end: 30}
placement: {kind: random, count: 961}
sizes: {kind: normal, mean: 1, sd: 0.1}   # mass

parameters:
  rate: {kind: normal, mean: 1, sd: 0.1}  # each plant has its own
  top_mass: 20000
define:
  area: size^(2/3)
layers:
  light: {kind: vag, radius: sqrt(area / pi), weight: size, asymmetry: .inf}

growth: {kind: formula, rate: rate * (area * light - size^2 / top_mass^(4/3))}

output: {snapshots: auto, plants: [light]}
