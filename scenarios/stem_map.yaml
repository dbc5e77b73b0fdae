# Grow a mapped stand forward (here a synthetic one).
model: velazquez
seed: 1
replicates: 10
plot: {width: 40, height: 30, boundary: open}   # the mapped window; its corner is found from the map
time: {start: 60, end: 160}

placement:
  kind: stem_map
  path: synthetic_stems.csv   # made up: put your own CSV or xlsx file in its place
  x: easting                  # its columns; positions are in metres
  y: northing
  size: synthetic_mass_kg

output: {snapshots: auto}
