# Wiegand et al. 2008, I2-G1: unequal seedlings, no random growth.
# The constants describe one shrub, Acacia reficiens, at one site in Namibia.
# `zoi-rs check FILE` shows every setting; `--set KEY=VALUE` changes one for a run.
model: wiegand
seed: 1               # leave it out to draw one; the result records it
replicates: 20

plot: {width: 20, height: 20, boundary: torus}   # metres
time: {step: 5, end: 1000}                       # years
placement: {kind: inhibition, count: 1000}       # a candidate that touches a seedling is dropped
sizes: {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}   # I2: canopy diameters in cm

competition:
  kind: vag           # shares sampled on a grid over each plant's zone
  asymmetry: 1.0      # 0: overlapping zones are split equally; .inf: the largest takes all

variation: {per_plant: 0, per_step: 0}   # G1: growth follows from size and share alone

output:
  snapshots: auto     # when to keep every plant: auto, all, none, or times such as [0, 50, 200]
