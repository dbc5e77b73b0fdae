# A crown profile as in siplab: each point of ground goes to the crown that is highest there.
# The profile is from that implementation; growth, death and the constants are illustrative.
model: custom
seed: 1
replicates: 3

units: {size: m, time: year}              # height
plot: {width: 30, height: 30}
time: {step: 1, end: 60}
placement: {kind: random, count: 250}
sizes: {kind: normal, mean: 2, sd: 0.3}

parameters:
  steepness: 4
  shape: 1                                # 1 is a cone, 2 a paraboloid
  rate: 0.03
  top_height: 30
layers:
  light:
    kind: vag
    radius: (size / steepness)^(1 / shape)               # where the profile meets the ground
    weight: max(0, size - steepness * distance^shape)    # the crown's height at a point
    asymmetry: .inf                                      # a finite power splits the point

growth: {kind: formula, rate: rate * (top_height - size) * sqrt(light)}
mortality: {when: light < 0.02}

output: {snapshots: auto, plants: [light]}
