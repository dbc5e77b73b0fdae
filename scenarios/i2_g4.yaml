# Wiegand et al. 2008, I2-G4: unequal seedlings, varying growth with dieback.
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

variation:            # G4: a new growth factor for each plant in each step
  per_step: 0.25      # its standard deviation
  dieback: 0.05       # the chance that its mean is -1, so that the canopy shrinks
  boost: 2.105        # its mean otherwise. The paper's value: it nearly doubles mean growth

output:
  snapshots: auto     # when to keep every plant: auto, all, none, or times such as [0, 50, 200]
