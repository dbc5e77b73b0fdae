"""Adler (1996): self-thinning of the effective number, with no deaths."""

from zoi_rs.reproduce.adler import approximation, exponents, kernels, threshold
from zoi_rs.reproduce.common.measuring import SEED
from zoi_rs.reproduce.common.report import Effort, Report
from zoi_rs.scenario import Scenario

_COSTS = {kernels.report: 5, exponents.report: 9, approximation.report: 1, threshold.report: 3}


def reproduce(effort: Effort) -> Report:
    base = Scenario(model="adler", seed=SEED, replicates=effort.pick(20, 2))
    parts = zip(_COSTS, effort.split(list(_COSTS.values())), strict=True)
    return sum((report(base, part) for report, part in parts), Report())
