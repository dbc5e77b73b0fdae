# The growth and death of trees, as `zoi-rs forecast` fits them to a census
# Try it on synthetic_census.csv, which is made up: zoi-rs forecast synthetic_census.csv --years 20
# To fit your own version, edit this file and give it as --model. Size is the diameter.
model: custom
units: {size: cm, time: year}

parameters:   # a fit estimates these; `sd` says how far from `value` each may plausibly lie
  level: {kind: free, value: 0.5, sd: 2, log: true, per: plot}
  size_power: {kind: free, value: 1, sd: 0.7}
  size_decline: {kind: free, value: 0.5, sd: 0.5, min: 0}
  ageing: {kind: free, value: 0.3, sd: 0.25, min: 0}
  crowding: {kind: free, value: 0.8, sd: 0.4, min: 0}
  suppression: {kind: free, value: 0.01, sd: 1, log: true}
  light_power: {kind: free, value: 0.5, sd: 0.7, log: true, max: 1}
  zone_radius: {kind: free, value: 3, sd: 0.7, log: true, min: 0.5, max: 10}
  zone_power: {kind: free, value: 0.6, sd: 0.3, min: 0, max: 1}
  asymmetry: {kind: free, value: 3, sd: 1, log: true, min: 0.1, max: 30}
  death_rate: {kind: free, value: 0.005, sd: 3, log: true}
  death_by_growth: {kind: free, value: -1, sd: 0.7, max: 0}
  death_by_size: {kind: free, value: 0, sd: 0.7}

layers:
  light: {kind: vag, radius: zone_radius * (size / 20)^zone_power, weight: (size / 20)^asymmetry}
  stocking: {kind: stand, sum: stem_area}                # basal area: cm²/m² is m²/ha
  larger: {kind: stand, sum: stem_area, larger: size}    # that of larger trees
  stems: {kind: stand, sum: 1}
  diameters: {kind: stand, sum: size}
  squares: {kind: stand, sum: capped^2}
  cubes: {kind: stand, sum: capped^3}
  lit_squares: {kind: stand, sum: capped^2 * lit}

define:
  stem_area: pi / 4 * size^2
  capped: min(size, 3 * diameters / stems)   # so that one giant does not speak for the stand
  canopy: cubes / squares   # the mean diameter, weighted by basal area
  relative: size / canopy
  lit: 0.01 + 0.99 * light
  relative_light: lit / (lit_squares / squares)   # or a stand's crowding would count twice
  by_stand: level * (20 / canopy)^ageing * exp(crowding * (1 - stocking / 30))
  by_size: relative^size_power * exp(size_decline * (1 - relative))
  by_neighbours: relative_light^light_power * exp(-suppression * larger^2 / 30)

growth: {kind: formula, rate: by_stand * by_size * by_neighbours}
mortality:
  hazard: death_rate * ((max(growth, 0) + 0.02) / 0.2)^death_by_growth * relative^death_by_size

# A fit puts the census in place of this stand, and keeps the step.
plot: {width: 40, height: 40, boundary: torus}
placement: {kind: random, count: 200}
sizes: {kind: lognormal, mean: 15, sd: 4}
time: {step: 1, end: 30}
