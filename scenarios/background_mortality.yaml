# Wiegand's I2-G1 with a risk of death that has nothing to do with neighbours.
model: wiegand
seed: 1
replicates: 10
time: {end: 500}
sizes: {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}

mortality:
  background: 0.01            # hazard per year for a plant of background_size
  background_size: 20         # cm
  background_exponent: -0.5   # a plant four times as large has half the risk; 0 is constant

output: {snapshots: auto}
