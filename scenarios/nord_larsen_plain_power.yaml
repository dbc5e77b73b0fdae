# Nord-Larsen et al. 2006, Eq. 3: growth as a plain power of size.
# The paper fits (size + 1)^a − 1, as the preset does. With the plain power, a is the same in any
# unit of size. The values are illustrative, and `zoi-rs fit` does not fit this form.
model: nord_larsen
seed: 1
replicates: 10

parameters:
  a: 1.3              # 0: all trees gain alike; 1: in proportion to size; above 1, inequality grows
  kappa: 0.003        # κ. If sizes and capacity are multiplied by c, multiply it by c^(1 − a)

competition:          # gives `share`, the saturation term of Eq. 2
  kind: saturation
  capacity: 1500      # α, in cm²
  shape: 0.5          # δ

growth: {kind: formula, rate: kappa * size^a * share}

output: {snapshots: [0, 20, 40, 60]}
