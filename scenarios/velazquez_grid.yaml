# Velázquez et al. 2016, Fig. 3: a plantation on a 1.5 m grid.
model: velazquez
seed: 1
replicates: 2

plot: {width: 45, height: 45}   # a whole number of spacings, so that the torus has no seam
time: {end: 250}
placement: {kind: grid, spacing: 1.5}

competition: {asymmetry: 10}    # as the paper states; distinct modes need about 30

output: {snapshots: [150, 200, 230, 250]}
