# Wiegand's stand under the field of neighbourhood of Berger and Hildenbrandt (2000).
model: wiegand
seed: 1
replicates: 10
time: {end: 500}
sizes: {kind: normal, mean: 5, sd: 1.25, min: 1, max: 9}

# A plant's field is 1 within its crown and fades to min_intensity at the edge of its zone.
competition: {kind: fon, min_intensity: 0.1}
geometry: {zoi_scale: 3.5}    # zone radius over crown radius; it must be above 1

output: {snapshots: auto}
