# Wiegand et al. 2008, the sensitivity analysis: a Latin hypercube over Table 1.
# Run it with: zoi-rs sweep sweep_sensitivity.yaml
# Then:        zoi-rs sensitivity sweep_sensitivity.nc --variable gini --plot gini.png
model: wiegand
seed: 1
replicates: 3

sweep:
  design: latin_hypercube   # or morris or sobol, which give indices
  samples: 36
  parameters:               # [low, high], or {min: 0.01, max: 0.15, scale: log}
    growth.shape: [0.01, 0.15]
    growth.rate: [0.5, 5]
    growth.max_size: [400, 700]
    geometry.zoi_scale: [2, 5]
    competition.asymmetry: [0, 3]
  keep: [density, mean_size, gini, peak_gini, size_at_peak]
