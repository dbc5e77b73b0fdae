# Crop and weed: a crop sown on a grid holds weeds down far better than the same crop in rows.
# Run it with `zoi-rs sweep`. Growth is that of `weiner`, floored at 0; the design is ours.
model: custom
seed: 1
replicates: 5

plot: {width: 96, height: 96}
time: {step: 1, end: 30}

parameters:
  rate: {kind: normal, mean: 1, sd: 0.1}
  top_mass: 20000
define:
  area: size^(2/3)
layers:
  light: {kind: vag, radius: sqrt(area / pi), weight: size, asymmetry: .inf}
growth:
  kind: formula
  rate: max(0, rate * (area * light - size^2 / top_mass^(4/3)))

species:
  crop:
    placement: {kind: rows, spacing: 12, count: 369, along: random}
    sizes: {kind: normal, mean: 10, sd: 1}    # a head start
  weed:
    placement: {kind: random, count: 184}
    sizes: {kind: normal, mean: 1, sd: 0.1}

output: {totals: [size]}

sweep:
  variants:
    rows: {}
    grid: {species.crop.placement.kind: grid}
  parameters:
    species.crop.placement.count: [184, 369, 553]
  keep: [count, mean_size, gini, species_total_size]
