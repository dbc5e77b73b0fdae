# A forest that regenerates in gaps: a quick pioneer, and a slow species that bears shade.
# The model and its constants are illustrative.
model: custom
seed: 1
replicates: 3

units: {size: cm, time: year}             # stem diameter
plot: {width: 70, height: 70}
time: {step: 2, end: 400, record_every: 4}
placement: {kind: random, count: 150}     # of each species
sizes: {kind: uniform, min: 1, max: 3}

define:
  basal_area: pi * (size / 200)^2         # m²
layers:
  light: {kind: vag, radius: 0.6 * size^0.6, weight: size, asymmetry: 3, grid: 12}

growth: {kind: formula, rate: rate * light^shade_cost * (1 - size / top_diameter)}
mortality:
  hazard: 1 / lifespan + if(light < least_light, 0.1, 0)
recruitment:
  seeds: if(size > 20, fecundity * basal_area, 0)     # per tree and year
  rain: 0.0001                                        # per m² and year
  establishment: light > 2 * least_light              # only in a gap

species:
  pioneer:
    parameters:
      {rate: 1.2, shade_cost: 1, top_diameter: 50, lifespan: 50, least_light: 0.35, fecundity: 10}
    recruitment: {dispersal: {kind: exponential, mean: 30}}
  tolerant:
    parameters:
      {rate: 0.5, shade_cost: 0.5, top_diameter: 100, lifespan: 200, least_light: 0.1, fecundity: 0.5}
    recruitment: {dispersal: {kind: exponential, mean: 8}}

output: {snapshots: auto, plants: [light, age], totals: [basal_area]}
