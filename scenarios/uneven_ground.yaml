# Wiegand's I2-G1 on patchy ground, with good and bad years.
model: wiegand
seed: 1
replicates: 10
time: {end: 500}
sizes: {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}

resources:
  ground:
    kind: random_field        # or gradient, or raster from a NetCDF file or a table
    variance: 0.1             # of a level whose mean is 1
    correlation_length: 4     # metres; about the radius of a patch
  weather:
    kind: random              # or series, from a file of yearly rainfall
    cv: 0.4                   # between years; a step of five years takes their mean

output: {snapshots: auto}
