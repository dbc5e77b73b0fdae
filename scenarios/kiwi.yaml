# KiWi mangroves, as pyMANGA runs them: stems grow under the field of neighbourhood.
# Equations and constants are from that implementation. No tree dies here.
model: custom
seed: 1
replicates: 5

units: {size: cm, time: year}             # stem diameter
plot: {width: 30, height: 30, boundary: open}
time: {step: 1, end: 60}
placement: {kind: random, count: 40}
sizes: {kind: uniform, min: 4, max: 12}

parameters: {vigour: 162, top_diameter: 140, top_height: 3500, b2: 48.04, b3: 0.172}
define:
  stem: size / 200                        # radius in m
  reach: 10 * sqrt(stem)
  height: 137 + b2 * size - b3 * size^2   # cm
  potential: >-
    vigour * size * (1 - size * height / (top_diameter * top_height))
    / (274 + 3 * b2 * size - 4 * b3 * size^2)
layers:
  field: {kind: fon, radius: reach, body: stem}
  # Or two flat zones, with `rate: potential * above * below`:
  # above: {kind: vag, radius: reach, weight: height, asymmetry: .inf}
  # below: {kind: vag, radius: reach, asymmetry: 0}

growth: {kind: formula, rate: potential * field}

output: {snapshots: auto, plants: [height, field]}
