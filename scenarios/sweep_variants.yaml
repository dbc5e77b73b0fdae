# Wiegand et al. 2008, Table 2: six variants at five degrees of asymmetry.
# Run it with: zoi-rs sweep sweep_variants.yaml --plot variants.png
model: wiegand
seed: 1
replicates: 3
time: {end: 250}

sweep:
  variants:           # each name with the keys that it changes
    I1-G1: {}
    I2-G1:
      sizes: &unequal {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}
    I1-G2: {variation.per_plant: 0.25}
    I1-G3: {variation.per_step: 0.25}
    I1-G4:
      variation: &dieback {per_step: 0.25, dieback: 0.05, boost: 2.105}
    I2-G4: {sizes: *unequal, variation: *dieback}
  parameters:
    competition.asymmetry: [0, 0.3, 0.5, 0.7, 1]
  keep: [density, mean_size, gini]
  measures:           # one number for each point
    gini_at_73: {statistic: gini, mean_size: 73}
