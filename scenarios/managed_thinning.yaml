# A plantation thinned twice, with Nord-Larsen growth. The values are illustrative.
model: nord_larsen
seed: 1
replicates: 10
time: {start: 20, end: 80}    # stand ages in years
placement: {kind: grid, spacing: 2.5}

management:
  thinnings:
    - {time: 30, kind: below, density: 0.1}    # take the smallest, down to 1,000 a hectare
    - {time: 50, kind: above, fraction: 0.2}   # take the largest fifth; or kind: random

output: {snapshots: auto}
