# Aikman and Watkinson 1980, Figs. 1c and 2: a crowded crop thins, and log weight splits in two.
# Positions play no part. The plot's area only sets the density.
model: aikman
seed: 1
replicates: 20

plot: {width: 1, height: 0.6}              # metres
time: {step: 0.1, end: 50}                 # days
placement: {kind: random, count: 600}      # 1,000 per m²
sizes: {kind: normal, mean: 0.01, sd: 0.0005}   # grams

competition:
  kind: mean_field
  crowding: 5         # φ1: how sharply growth stops as zones fill the plot
  asymmetry: 7        # φ2: how much a larger plant is spared

variation: {per_plant: 0.05}               # the SD of a plant's own growth factor
mortality: {negative_growth: true}

output: {snapshots: [0, 5, 10, 20, 35, 50]}
