# Wiegand et al. 2008: which variants meet the three field patterns?
# Run it with: zoi-rs calibrate calibrate_variants.yaml --plot patterns.png
model: wiegand
seed: 1
replicates: 10
competition: {precision: single}   # quicker, and its error is far below the grid's

calibration:
  variants:
    I1-G1: {}
    I2-G1:
      sizes: &unequal {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}
    I1-G2: {variation.per_plant: 0.25}
    I1-G3: {variation.per_step: 0.25}
    I1-G4:
      variation: &dieback {per_step: 0.25, dieback: 0.05, boost: 2.105}
    I2-G4: {sizes: *unequal, variation: *dieback}
  patterns:           # the limits of P1 and P2 describe Acacia reficiens at one site
    P0: {statistic: density_slope, sizes: [100, 400], min: -2.1, max: -1.9}
    P1: {statistic: peak_gini, min: 0.209, max: 0.284}
    P2: {statistic: size_at_peak, min: 22.3, max: 125}
