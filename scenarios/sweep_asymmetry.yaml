# A sweep of competitive asymmetry, from equal splitting to the largest taking all.
# Run it with: zoi-rs sweep sweep_asymmetry.yaml --plot asymmetry.png
model: wiegand
seed: 1               # every point uses it, so the points differ by their settings alone
replicates: 5
time: {end: 400}

sweep:
  design: factorial   # every combination; each parameter is a dimension of the result
  parameters:
    competition.asymmetry: [0, 0.5, 1, 2, .inf]
  keep: [count, density, mean_size, gini]   # leave it out to keep every variable
