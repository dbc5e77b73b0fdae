# Velázquez et al. 2016: a random stand of equal mountain beech, under strong asymmetry.
model: velazquez
seed: 1
replicates: 5

plot: {width: 100, height: 100, boundary: torus}   # metres
time:
  step: 0.2           # years. Updates in random order are what makes equal trees diverge,
  method: random_sequential   # so the step is part of the model: a shorter one gives less spread
  end: 460

# Clustered: {kind: thomas, intensity: 0.005, mean_offspring: 10, sigma: 1}
# Dispersed: {kind: matern2, intensity: 0.06, distance: 1.5}
placement: {kind: random, intensity: 0.05}         # trees per m²
sizes: {kind: equal, value: 25}                    # kg

competition:
  kind: pairwise
  asymmetry: 10       # p. 0: an overlap is split equally; 1: in proportion to mass

output: {snapshots: [0, 100, 150, 200, 460]}
