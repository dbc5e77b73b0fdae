"""Wiegand et al. (2008): size inequality and self-thinning in a savanna shrub."""

from functools import partial
from typing import Any

import xarray as xr

from zoi_rs.plots.stands.accessor import StandPlots
from zoi_rs.reproduce.common.claim import Claim
from zoi_rs.reproduce.common.measuring import SEED, number
from zoi_rs.reproduce.common.report import Effort, Report
from zoi_rs.reproduce.wiegand import beyond as wiegand_beyond
from zoi_rs.reproduce.wiegand import patterns as wiegand_patterns
from zoi_rs.reproduce.wiegand import sensitivity as wiegand_sensitivity
from zoi_rs.reproduce.wiegand import variants as wiegand_variants
from zoi_rs.scenario import Scenario
from zoi_rs.simulation.run import simulate

_PUBLISHED_COUNT = 3469
_DETAIL = (0, 8)  # m


def reproduce(effort: Effort) -> Report:
    start, variants, sets, sensitivity, proposed, grid = effort.split([1, 30, 40, 30, 25, 25])
    starting_pattern, cells = _starting_pattern(start), wiegand_variants.run(variants)
    return (
        starting_pattern
        + wiegand_variants.table_2(cells)
        + wiegand_patterns.report(cells, sets)
        + wiegand_sensitivity.report(sensitivity)
        + wiegand_beyond.next_experiment(proposed)
        + wiegand_beyond.grid_error(grid)
    )


def _starting_pattern(effort: Effort) -> Report:
    scenario = Scenario(
        model="wiegand",
        seed=SEED,
        replicates=effort.pick(30, 3),
        placement={"count": 16_000},
        sizes={"value": 23.5},
        time={"end": 0},
        output={"snapshots": [0]},
    )
    ds = simulate(scenario, effort.threads, progress=effort.progress)
    mean, sd = float(ds["count"].mean()), float(ds["count"].std(ddof=1))
    claims = [
        Claim(
            "Fig. 3a",
            "Plants left of 16,000 candidates of 23.5 cm",
            number(_PUBLISHED_COUNT, 0),
            f"{number(mean, 0)}, SD {number(sd, 0)}",
            "within 2 SD",
            abs(mean - _PUBLISHED_COUNT) <= 2 * sd,
            {"mean": mean, "sd": sd},
            hindsight="Of two Matérn processes, the one that gives this count",
        ),
        Claim(
            "Fig. 3b",
            "Runs that start from field sizes (I3)",
            "a map, and part of the sensitivity analysis",
            "the sizes are not published",
            "none",
            None,
        ),
    ]
    return Report(claims, figures={"fig3": partial(_draw_start, ds.isel(replicate=[0]))})


def _draw_start(ds: xr.Dataset) -> Any:
    ax = StandPlots(ds).stand_map()
    ax.set(xlim=_DETAIL, ylim=_DETAIL)
    ax.title.set_text(f"8 × 8 m of a stand of {int(ds['count'][0, 0]):,} plants")
    return ax
