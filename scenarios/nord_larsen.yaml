# Nord-Larsen et al. 2006: size-asymmetric growth that slows as the stand fills.
# The values are illustrative. `zoi-rs fit` estimates them from your own measurements.
model: nord_larsen
seed: 1
replicates: 10

plot: {width: 50, height: 50}              # metres; positions play no part
time: {step: 0.25, end: 60, record_every: 1, method: rk4}   # years
placement: {kind: random, count: 200}
sizes: {kind: lognormal, mean: 100, sd: 40}   # squared stem diameter, cm²

competition:
  kind: saturation
  capacity: 1500      # α: growth stops when the mean size reaches it
  shape: 0.5          # δ

growth:
  kind: power
  rate: 0.003         # κ
  asymmetry: 1.3      # a. Above 1, inequality grows. Its value depends on the unit of size

output: {snapshots: [0, 20, 40, 60]}
