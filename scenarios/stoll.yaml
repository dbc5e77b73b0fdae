# Stoll et al. 2002: under asymmetric competition a stand thins at a lower total mass.
# Compare `--set layers.light.asymmetry=0 --set time.end=120`.
# Growth is that of `weiner`; the rule of death is ours.
model: custom
seed: 1
replicates: 5

plot: {width: 100, height: 100}
time: {step: 1, end: 60}
placement: {kind: random, count: 1000}
sizes: {kind: normal, mean: 1, sd: 0.1}   # mass

parameters:
  rate: {kind: normal, mean: 1, sd: 0.1}
  top_mass: 20000
  least_growth: 0.02                      # relative to mass
define:
  area: size^(2/3)
layers:
  light: {kind: vag, radius: sqrt(area / pi), weight: size, asymmetry: .inf}

growth: {kind: formula, rate: rate * (area * light - size^2 / top_mass^(4/3))}
mortality: {when: growth <= least_growth * size}

output: {snapshots: auto, totals: [size]}
