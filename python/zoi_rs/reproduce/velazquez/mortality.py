"""Velázquez et al. (2016): mortality by size (Fig. 7)."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.plots import style
from zoi_rs.reproduce.common.claim import Cause, Claim
from zoi_rs.reproduce.common.measuring import (
    numbers,
)
from zoi_rs.reproduce.common.report import Report
from zoi_rs.reproduce.velazquez.stands import (
    ASYMMETRIES,
    CENSUS_INTERVAL,
    Stand,
    Stands,
)


def _yearly_percent(deaths: Any, records: Any) -> Any:
    return 100 * (1 - (1 - deaths / records) ** (1 / CENSUS_INTERVAL))


def _by_thirds(stand: Stand) -> list[float]:
    deaths, records = (
        np.array([part.sum() for part in np.array_split(stand.census[name].values, 3)])
        for name in ("deaths", "plants")
    )
    # A quick run can fill fewer than three classes.
    return list(_yearly_percent(deaths, np.where(records > 0, records, np.nan)))


def u_shaped(stand: Stand) -> Claim:
    rates = _by_thirds(stand)
    return Claim(
        "Fig. 7",
        "At p = 10, mortality is U-shaped in size",
        "U-shaped",
        f"{numbers(rates, 3)}% a year, small to large",
        "lowest in the middle third of the size classes",
        bool(rates[1] < min(rates[0], rates[2])),
        {"percent_a_year": rates},
        cause=Cause("U-shaped mortality", reason="No setting that we ran gives it"),
    )


def report(stands: Stands) -> Report:
    rates = _by_thirds(stands["random", 0])
    symmetric = Claim(
        "Fig. 7",
        "At p = 0, large trees hardly die",
        "near zero",
        f"{numbers(rates, 3)}% a year, small to large",
        "top third below a tenth of the highest third",
        bool(rates[2] < max(rates) / 10),
        {"percent_a_year": rates},
    )
    censuses = {asymmetry: stands["random", asymmetry].census for asymmetry in ASYMMETRIES}
    claims = [u_shaped(stands["random", 10]), symmetric]
    return Report(claims, figures={"fig7": partial(_draw_mortality, censuses)})


def _draw_mortality(censuses: dict[int, xr.Dataset]) -> Any:
    ax = style.axes_or_new(None, (4.4, 2.9))
    for (asymmetry, census), dashes in zip(censuses.items(), ("-", "--", ":"), strict=True):
        rate = _yearly_percent(census["deaths"], census["plants"])
        ax.plot(census["size"], rate, dashes, label=f"p = {asymmetry}")
    ax.set(xlabel="Mass (kg)", ylabel="Mortality (% a year)")
    style.legend(ax)
    return ax
