# Lin et al. 2014: shoots and roots compete apart, and scarce water flattens the thinning line.
# Compare `--set parameters.water_supply=1`. Uptake and allocation are from an implementation;
# total growth and the rule of death are ours.
model: custom
seed: 1
replicates: 3

plot: {width: 100, height: 100}
time: {step: 1, end: 100}
placement: {kind: random, count: 1000}
sizes: {kind: normal, mean: 2, sd: 0.2}   # the mass of shoot and root together

parameters:
  rate: {kind: normal, mean: 1, sd: 0.1}
  top_mass: 2e6
  light_supply: 1
  water_supply: 0.4
state:
  root: {start: size / 2, rate: growth * to_root}
define:
  shoot: size - root
  above: light_supply * light * shoot^0.75
  below: water_supply * water * root^0.75
  to_root: above^0.75 / (above^0.75 + below^0.75)   # the part that gains less gets more
  root_to_shoot: root / shoot
layers:
  light: {kind: vag, radius: sqrt(shoot^0.75 / pi), weight: shoot, asymmetry: .inf}
  water: {kind: vag, radius: sqrt(root^0.75 / pi), weight: root, asymmetry: 0.75}

growth:
  kind: formula
  rate: rate * (2^0.75 * min(above, below) - size / top_mass^0.25)
mortality: {when: growth <= 0.05 * size^0.75}

output: {snapshots: auto, means: [root_to_shoot]}
