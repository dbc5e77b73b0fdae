"""Fit the spatial model of Velázquez et al. (2016) to observed diameter growth.

With d = C m^(3/8), their Eq. 5 becomes dd/dt = 3/8 (G d^(1/3) share - maintenance d), where
G = gain C^(2/3). The zone's radius is (coefficient / C) d, so only overlap tells C from gain.
"""

import itertools
import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import ndtri

from zoi_rs.analysis.plumbing.arguments import Floats, limits, pair, positive, whole_number
from zoi_rs.census.census import Census, interval_pairs, with_records
from zoi_rs.errors import InputError, warn
from zoi_rs.fitting.diagnostics import r_squared
from zoi_rs.fitting.doubts import LEVEL, refuse_unfittable
from zoi_rs.fitting.velazquez.ensemble import EXPONENT, Ensemble
from zoi_rs.scenario import Scenario

NAMES = ("gain", "maintenance", "dbh_coefficient")
# Zone radius in m for each cm of diameter.
_REACH_LIMITS = (0.005, 0.5)
_FIRST_REACHES = (0.02, 0.04, 0.07, 0.11, 0.17)
# Pearson's χ² divides by expected growth, which is 0 for a suppressed tree. This share of the
# mean growth rate is added.
_FLOOR = 0.1
_MAX_EVALUATIONS = 60


@dataclass(frozen=True)
class SpatialFit:
    """The result of `fit_spatial_growth`, in kg, cm and the census's unit of time.

    Attributes
    ----------
    gain, maintenance, dbh_coefficient
        The best values found; diameter is dbh_coefficient x mass^(3/8).
    chi_squared, r_squared, residual_count
        The fit to the trees' diameter growth rates, and their number.
    converged, doubts
        As in `GrowthFit`.
    notes
        Those of the census.
    asymmetry, ensemble, seed
        What was used. The ensemble is 1 if every tree is mapped.
    """

    gain: float
    maintenance: float
    dbh_coefficient: float
    chi_squared: float
    r_squared: float
    residual_count: int
    converged: bool
    asymmetry: float
    ensemble: int
    seed: int
    notes: list[str]
    doubts: list[str]
    _estimates: pd.DataFrame = field(repr=False)
    _residuals: pd.DataFrame = field(repr=False)

    def estimates(self) -> pd.DataFrame:
        """Return estimate, lower, upper (95%, from the curvature) and verdict, as `GrowthFit`."""
        return self._estimates.copy()

    def residuals(self) -> pd.DataFrame:
        """Return each growth rate in cm, observed and predicted, with its Pearson residual."""
        return self._residuals.copy()

    def scenario(self) -> Scenario:
        """Return the preset ``velazquez`` with the fitted gain and maintenance."""
        if self._estimates["estimate"].isna().any():
            warn("The census does not determine every constant of this scenario.")
        growth = {"gain": self.gain, "maintenance": self.maintenance}
        competition = {"asymmetry": self.asymmetry}
        return Scenario.from_dict(
            {"model": "velazquez", "growth": growth, "competition": competition}
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the report as plain values."""
        plain = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        estimates = self._estimates.to_dict(orient="index")
        return (
            plain | {name: estimates[name]["estimate"] for name in NAMES} | {"estimates": estimates}
        )

    def __repr__(self) -> str:
        head = f"Spatial fit to {self.residual_count:,} growth rates, χ² {self.chi_squared:.5g}"
        table = self._estimates.to_string(float_format="{:.5g}".format, na_rep="-")
        return "\n".join([head, table, *self.doubts])


def _first_guess(stands: Ensemble) -> Floats:
    """The best of a few zone sizes, each with the G that gives the mean growth observed."""
    unit = 1e-3 * stands.observed.mean()
    guesses = []
    for reach in _FIRST_REACHES:
        rates = stands.starting_rates(unit, 0.0, reach)
        scale = stands.observed.mean() / max(rates.mean(), 1e-300)
        guesses.append((np.sum((stands.observed - scale * rates) ** 2), scale * unit, reach))
    _, gain, reach = min(guesses)
    return np.array([math.log(gain), 0.1, math.log(reach)])


def _minimise(observed: Floats, predict: Callable[[Floats], Floats], start: Floats) -> Any:
    """Find the constants that minimise χ² while its denominators are held at their values there.

    Letting the denominators vary would reward the model for predicting too much growth. The same
    point minimises the Poisson deviance, which can be descended in one go. A `start` of two values
    leaves out the zone's size.
    """
    floor = _FLOOR * observed.mean()

    def deviance_residuals(values: Floats) -> Floats:
        expected = predict(values) + floor
        excess = (observed + floor) / expected - 1
        deviance = 2 * expected * ((1 + excess) * np.log1p(excess) - excess)
        return np.asarray(np.sign(excess) * np.sqrt(np.abs(deviance)))

    low, high = np.log(_REACH_LIMITS)
    bounds = np.array([[start[0] - 10, 0, low], [start[0] + 10, 100, high]])[:, : len(start)]
    return least_squares(
        deviance_residuals,
        start,
        bounds=(bounds[0], bounds[1]),
        ftol=1e-2 / len(observed),  # a step of a tenth of a standard error
        xtol=1e-7,
        max_nfev=_MAX_EVALUATIONS,
    )


def _shows_overlap(observed: Floats, predict: Callable[[Floats], Floats], found: Any) -> bool:
    """Whether overlap costs growth, and the fit beats one with the smallest zones."""

    def alone(values: Floats) -> Floats:
        return predict(np.append(values, math.log(_REACH_LIMITS[0])))

    if predict(found.x).sum() > 0.99 * alone(found.x[:2]).sum():
        return False
    gain = _minimise(observed, alone, found.x[:2]).cost - found.cost
    return bool(gain / found.cost * len(observed) > ndtri(0.5 + LEVEL / 2) ** 2)


def _covariance(found: Any, trees: Any) -> Floats:
    """A sandwich estimate that lets the residuals of one tree be correlated."""
    inverse = np.linalg.inv(found.jac.T @ found.jac + 1e-12 * np.eye(3))
    scores = np.array([np.bincount(trees, column * found.fun) for column in found.jac.T])
    return np.asarray(inverse @ scores @ scores.T @ inverse)


def _estimate_table(best: Floats, errors: Floats, loose: bool, converged: bool) -> pd.DataFrame:
    """`errors` are on the log scale for gain and dbh_coefficient."""
    margin = np.minimum(ndtri(0.5 + LEVEL / 2) * errors, 100)
    table = pd.DataFrame(
        {"estimate": best, "lower": best / np.exp(margin), "upper": best * np.exp(margin)},
        index=pd.Index(NAMES, name="parameter"),
    )
    table.loc["maintenance", ["lower", "upper"]] = [
        max(best[1] - margin[1], 0),
        best[1] + margin[1],
    ]
    table["verdict"] = ["sound", "sound" if best[1] > 0 else "at limit", "sound"]
    if loose:
        unknown = table.assign(estimate=math.nan, lower=0.0, upper=math.inf, verdict="unbounded")
        table = pd.concat([unknown[:1], table[1:2], unknown[2:]])
    if not converged:
        table = table.assign(estimate=math.nan, lower=math.nan, upper=math.nan, verdict="stalled")
    return table


def fit_spatial_growth(
    census: Census,
    *,
    asymmetry: float | None = None,
    torus: tuple[float, float] | None = None,
    buffer: float = 0.0,
    ensemble: int = 16,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> SpatialFit:
    """Fit gain, maintenance and the diameter allometry of Velázquez et al. (2016) by Pearson's χ².

    Parameters
    ----------
    census
        From `read_census`, with diameters, and with positions or the plots' area. All its plots
        are fitted together.
    asymmetry
        The exponent p on mass with which overlap is shared; that of the preset if left out.
    torus
        Width and height in m of mapped rectangular plots, whose edges then wrap.
    buffer
        Trees within this many m of a mapped stand's outline compete, but are not scored.
    ensemble, seed
        The number of random maps for trees without a position, and their seed.
    progress
        Called with the fraction done.
    """
    if not isinstance(census, Census) or "diameter" not in census.records:
        raise InputError("The spatial fit needs diameters: give read_census(table, diameter=...).")
    census = with_records(
        census, census.records.assign(size=census.records["diameter"]), "as given"
    )
    refuse_unfittable(census)
    preset = Scenario.from_dict({"model": "velazquez"}).to_dict()
    coefficient = preset["geometry"]["coefficient"] * preset["geometry"]["zoi_scale"]
    asymmetry = preset["competition"]["asymmetry"] if asymmetry is None else asymmetry
    asymmetry = limits((0, asymmetry), "(0, asymmetry)")[1]
    if torus is not None:
        width, height = pair(torus, "torus", "(width, height)")
        torus = positive(width, "The torus's width"), positive(height, "The torus's height")
    seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0)
    stands = Ensemble(
        interval_pairs(census),
        asymmetry,
        torus,
        limits((0, buffer), "(0, buffer)")[1],
        whole_number(ensemble, "ensemble", 1, 1000),
        np.random.default_rng(seed),
    )
    # In this unit, maintenance is of order 1 like the two logarithms beside it.
    unit = stands.observed.mean() / interval_pairs(census)["size"].mean()

    floor, calls = _FLOOR * stands.observed.mean(), itertools.count(1)

    def predict(values: Floats) -> Floats:
        if progress:
            progress(1 - 0.96 ** next(calls))  # how many calls it takes is not known
        return stands.growth_rates(math.exp(values[0]), values[1] * unit, math.exp(values[2]))

    found = _minimise(stands.observed, predict, _first_guess(stands))
    converged = bool(found.status > 0)
    table = stands.scored.assign(observed=stands.observed, predicted=predict(found.x))
    table["residual"] = (table["observed"] - table["predicted"]) / np.sqrt(
        table["predicted"] + floor
    )
    dbh_coefficient = coefficient / math.exp(found.x[2])
    power = 1 / (4 * EXPONENT)
    gain = math.exp(found.x[0]) / dbh_coefficient**power
    maintenance = found.x[1] * unit if found.x[1] > 1e-4 else 0.0
    best = np.array([gain, maintenance, dbh_coefficient])
    slopes = np.array([[1, 0, power], [0, unit, 0], [0, 0, -1]])
    covariance = _covariance(found, table.groupby(["plot", "tree"]).ngroup())
    errors = np.sqrt(np.abs(np.diag(slopes @ covariance @ slopes.T)))

    doubts = list(stands.doubts)
    at_limit = np.abs(found.x[2] - np.log(_REACH_LIMITS)).min() < 0.01
    loose = bool(
        at_limit or not errors[2] < 0.5 or not _shows_overlap(stands.observed, predict, found)
    )
    if not converged:
        doubts.append("The optimiser stalled. Trust none of the estimates.")
    elif loose:
        doubts.append(
            "Growth shows too little sign of overlap to fix the size of the zones. Report neither "
            "dbh_coefficient nor gain."
        )
    if converged and maintenance == 0:
        doubts.append("Maintenance ends at 0, its limit: large trees grow more than the model can.")
    for doubt in doubts:
        warn(doubt)
    return SpatialFit(
        gain=gain,
        maintenance=float(best[1]),
        dbh_coefficient=dbh_coefficient,
        chi_squared=float(np.sum(table["residual"] ** 2)),
        r_squared=r_squared(stands.observed, table["predicted"].to_numpy()),
        residual_count=len(table),
        converged=converged,
        asymmetry=asymmetry,
        ensemble=stands.members,
        seed=seed,
        notes=census.notes,
        doubts=doubts,
        _estimates=_estimate_table(best, errors, loose, converged),
        _residuals=table,
    )
