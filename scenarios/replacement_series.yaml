# A replacement series: the faster of two species yields more than its share of the plants.
# Run it with `zoi-rs sweep`. Relative yield is a species' total size over that in its pure stand.
# Growth is that of `weiner`, floored at 0; the design is ours.
model: custom
seed: 1
replicates: 5

plot: {width: 100, height: 100}
time: {step: 1, end: 30}
sizes: {kind: normal, mean: 1, sd: 0.1}   # mass

parameters: {top_mass: 20000}
define:
  area: size^(2/3)
layers:
  light: {kind: vag, radius: sqrt(area / pi), weight: size, asymmetry: 1}
growth:
  kind: formula
  rate: max(0, rate * (area * light - size^2 / top_mass^(4/3)))

species:              # each is laid over the rest of the scenario
  fast: {placement: {kind: random, count: 200}, parameters: {rate: 1}}
  slow: {placement: {kind: random, count: 200}, parameters: {rate: 0.8}}

output: {totals: [size]}

sweep:
  variants:
    all fast: {species.fast.placement.count: 400, species.slow.placement.count: 0}
    mostly fast: {species.fast.placement.count: 300, species.slow.placement.count: 100}
    even: {}
    mostly slow: {species.fast.placement.count: 100, species.slow.placement.count: 300}
    all slow: {species.fast.placement.count: 0, species.slow.placement.count: 400}
  keep: [count, mean_size, gini, species_total_size]
