# Law, Murrell and Dieckmann 2003: logistic growth in space, where spacing sets the population.
# Well mixed, it would hold 200 plants. Close competition spreads them out, and it holds more;
# with `--set recruitment.dispersal.sigma=0.02` they cluster and die out.
# The rates are from memory of the paper. Dispersal is not cut off at 3 SD here.
model: custom
seed: 1
replicates: 5

plot: {width: 1, height: 1}
time: {step: 0.1, end: 100, record_every: 1}
placement: {kind: random, count: 100}     # plants do not grow: each counts as 1
geometry: {crown: 0.01}                   # for maps

parameters: {birth: 0.4, death: 0.2, crowding: 0.001, spread: 0.02}
layers:
  pressure:           # a Gaussian kernel, cut at 3 SD and scaled to integrate to 1
    kind: neighbours
    radius: 3 * spread
    sum: exp(-(distance / spread)^2 / 2) / (2 * pi * spread^2 * (1 - exp(-4.5)))

mortality: {hazard: death + crowding * pressure}
recruitment:
  seeds: birth
  dispersal: {kind: gaussian, sigma: 0.12}

output: {means: [pressure]}
