# Estimate asymmetry and zone size from a table of plants, by rejection ABC.
# Run it with: zoi-rs calibrate calibrate.yaml --plot accepted.png
# The table is synthetic: this scenario in double precision, with asymmetry 0.7, zoi_scale 3
# and seed 2008.
model: wiegand
seed: 1
replicates: 1
plot: {width: 14, height: 14}
placement: {count: 490}
sizes: {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}
time: {end: 120}
competition: {precision: single}   # quicker, and its error is far below the grid's

calibration:
  samples: 1500       # a Latin hypercube; each sample has a seed of its own
  parameters:
    competition.asymmetry: [0, 1.5]
    geometry.zoi_scale: [2.5, 3.7]
  field:              # a row for each plant; each age gives a density, a mean size and a Gini
    path: synthetic_stands.csv
    size: synthetic_diameter_cm   # the columns' names
    time: age
    area: 196         # m²
    # tolerance: 0.1  # accept within 10%, rather than within each value's 95% confidence interval
  # patterns:         # limits of your own, beside or instead of the table
  #   peak_gini: [0.15, 0.25]
