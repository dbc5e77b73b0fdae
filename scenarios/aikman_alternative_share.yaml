# Aikman and Watkinson 1980, Appendix: the share that the authors write down but do not run.
# It replaces the preset's share and growth rule. Plants, deaths and the step stay the preset's.
model: aikman
seed: 1
replicates: 5

parameters:
  phi1: 5             # The paper gives no values for this share; these are those of its Fig. 1c.
  phi2: 7             # Here they divide the exponent, so larger values mean milder competition.
  rate: 25            # a, in g per m² of zone and day
  max_weight: 100     # W, in g
  packing: 7000       # K, in g per m³

layers:               # sums over the stand, per m²
  filled: {kind: stand, sum: zone}
  plants: {kind: stand, sum: 1}

define:
  zone: (size / packing)^(2 / 3)            # s, in m²
  mean_zone: filled / plants
  # Even a lone plant gets no more than 2^(−1 / phi2).
  usable: 1 / ((1 + filled)^(1 / phi1) * (1 + mean_zone / zone)^(1 / phi2))
  losses: (max_weight / packing)^(2 / 3) * (size / max_weight)^2

competition: {kind: none}
growth: {kind: formula, rate: rate * (zone * usable - losses)}

output: {snapshots: [0, 10, 20, 35, 50], means: [usable]}
