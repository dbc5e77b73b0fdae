"""How often the 95% interval of asymmetry holds the truth. The argument is the runs for each a."""

import sys
import warnings

import numpy as np

import zoi_rs as zoi

if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 250
    warnings.simplefilter("ignore", zoi.ZoiWarning)
    print("| True a | Mean estimate | SD | Covered | Stalled |\n|---|---|---|---|---|")
    for block, truth in enumerate((0.8, 1.0, 1.43, 1.9)):
        seeds = range(1000 + block * runs, 1000 + (block + 1) * runs)
        fits = [zoi.fit_asymmetric_growth(zoi.synthetic_census(truth, seed=s)) for s in seeds]
        low, high = np.transpose([fit.interval() for fit in fits])
        found = [fit.asymmetry for fit in fits]
        print(
            f"| {truth} | {np.mean(found):.3f} | {np.std(found, ddof=1):.3f} | "
            f"{np.mean((low <= truth) & (truth <= high)):.1%} | "
            f"{sum(not fit.converged for fit in fits)} |",
            flush=True,
        )
