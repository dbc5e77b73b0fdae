# Velázquez et al. 2016, Fig. 4: isolated pairs of trees split into winners and losers.
model: velazquez
seed: 1
replicates: 2

plot: {width: 300, height: 300}
time: {end: 250}

placement:
  kind: groups
  members: 2          # 3: triads; 4: tetrads
  spacing: 3          # metres between neighbours in a group; Fig. 2 also has 1.5

competition: {asymmetry: 10}   # as the paper states; 30 gives sharper modes

output: {snapshots: [150, 200, 250]}
