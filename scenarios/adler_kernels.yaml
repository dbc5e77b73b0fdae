# Adler 1996, Fig. 3: four kernels, and a grid of unequal plants. Run it with `zoi-rs sweep`.
model: adler
seed: 1
replicates: 4

sweep:
  variants:
    exponential: {}
    gaussian: {competition.shape: gaussian}
    fractional: {competition.shape: fractional}
    step: {competition.shape: step}
    grid:               # all inequality comes from the starting sizes
      placement: {kind: grid, spacing: 0.2}
      sizes: {kind: uniform, min: 0.5, max: 1.5}
  keep: [count, density, mean_size, effective_number, effective_mean_size, effective_thinning_slope]
