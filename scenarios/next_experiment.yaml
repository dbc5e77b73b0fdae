# The experiment that Wiegand et al. 2008 propose: G2 with G4, on even and uneven ground.
# Run it with `zoi-rs sweep`. The ground is a guess, not a measurement from their site.
model: wiegand
seed: 1
replicates: 10

sizes: {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}   # I2
variation: {per_step: 0.25, dieback: 0.05, boost: 2.105}   # G4

sweep:
  parameters:
    competition.asymmetry: [0, 0.3, 0.5, 0.7, 1.0]
  variants:
    G4: {}                         # the paper's best model, for comparison
    G2+G4:
      variation.per_plant: 0.25    # G2: each plant keeps its own growth rate for life
    G4 uneven:
      # Levels vary by about a third, in patches about as wide as the zone of a 60 cm shrub.
      resources.ground: &patches {kind: random_field, variance: 0.1, correlation_length: 2}
    G2+G4 uneven:
      variation.per_plant: 0.25
      resources.ground: *patches
  keep: [density, mean_size, gini, peak_gini, size_at_peak]
  measures:
    gini_at_73: {statistic: gini, mean_size: 73}   # 0.28 in the field
