# Wiegand et al. 2008, I1-G2: equal seedlings, lasting differences in vigour.
# The constants describe one shrub, Acacia reficiens, at one site in Namibia.
# `zoi-rs check FILE` shows every setting; `--set KEY=VALUE` changes one for a run.
model: wiegand
seed: 1               # leave it out to draw one; the result records it
replicates: 20

plot: {width: 20, height: 20, boundary: torus}   # metres
time: {step: 5, end: 1000}                       # years
placement: {kind: inhibition, count: 1000}       # a candidate that touches a seedling is dropped
sizes: {kind: equal, value: 5}   # I1: every seedling is 5 cm across

competition:
  kind: vag           # shares sampled on a grid over each plant's zone
  asymmetry: 1.0      # 0: overlapping zones are split equally; .inf: the largest takes all

variation: {per_plant: 0.25}   # G2: each plant has its own growth factor, for life

output:
  snapshots: auto     # when to keep every plant: auto, all, none, or times such as [0, 50, 200]
