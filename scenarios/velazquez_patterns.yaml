# Velázquez et al. 2016, Fig. 1: three patterns by three asymmetries. Run it with `zoi-rs sweep`.
model: velazquez
seed: 1
replicates: 3

time: {end: 200}      # the tree's lifespan; the paper goes on to 460

sweep:
  parameters:
    competition.asymmetry: [0, 1, 10]
  variants:           # about 500 trees each
    random: {}
    clustered: {placement: {kind: thomas, intensity: 0.005, mean_offspring: 10, sigma: 1}}
    dispersed: {placement: {kind: matern2, intensity: 0.06, distance: 1.5}}
  keep: [count, density, mean_size, gini, size_counts]
