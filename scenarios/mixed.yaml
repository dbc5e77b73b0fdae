# Parts from two papers: Aikman and Watkinson's growth, with Wiegand's spatial shares.
# It tries what the former suggest: competition with neighbours in place of the stand's average.
model: aikman
seed: 1
replicates: 3

plot: {width: 0.5, height: 0.5}            # metres
time: {step: 0.25, end: 50}                # days
placement: {kind: random, count: 250}      # 1,000 per m²; positions now matter

competition:          # another kind replaces the whole section
  kind: vag
  asymmetry: 3        # 0: overlapping zones are split equally; .inf: the largest takes all
  weight: size

growth: {kind: area_limited, rate: 25, max_size: 100}   # g per m² of zone and day; g
mortality: {negative_growth: true}

output: {snapshots: [0, 10, 20, 35, 50]}
