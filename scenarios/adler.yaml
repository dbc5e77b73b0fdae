# Adler 1996, Fig. 3: self-thinning with no deaths, read from the effective number.
# Mass and time have no units. Plants start at mass 1, and a lone one grows as e^t.
model: adler
seed: 1
replicates: 10

plot: {width: 2, height: 2, boundary: torus}
time: {step: 0.05, end: 30, record_every: 0.3, method: rk4}
placement: {kind: random, count: 100}

competition:
  kind: kernel
  shape: exponential  # or gaussian, fractional, step; each brings the paper's alpha
  k1: 1               # power of mass in a plant's pressure
  k2: 1               # power of mass in its reach

mortality: {min_share: 0}   # 0.06 is the paper's death threshold

output: {snapshots: [0, 1.5, 6, 15.9]}   # Fig. 5 shows 1.5 and 15.9
