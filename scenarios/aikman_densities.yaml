# Aikman and Watkinson 1980, Fig. 1: densities and their cross-overs. Run it with `zoi-rs sweep`.
model: aikman
seed: 1
replicates: 3

plot: {width: 1, height: 0.5}   # half a square metre

sweep:
  parameters:
    placement.count: [50, 500, 1500, 5000]   # 100 to 10,000 per m²
  variants:
    no advantage: {competition.crowding: 20, competition.asymmetry: 0}   # Fig. 1a
    severe: {competition.crowding: 20, competition.asymmetry: 20}        # Fig. 1b
    mild: {competition.crowding: 5, competition.asymmetry: 7}            # Figs. 1c and 1e
  keep: [count, density, mean_size, gini, skewness]
