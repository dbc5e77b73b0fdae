# Wiegand's I2-G1 with exact shares: zones are integrated along their arcs, with no grid.
model: wiegand
seed: 1
replicates: 10
time: {end: 500}
sizes: {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}

competition:
  kind: exact
  asymmetry: 1.0      # as for vag; .inf is allowed

output: {snapshots: auto}
