"""Velázquez et al. (2016): each claim under each reading of the plot, of p and of the lens."""

from collections.abc import Callable
from dataclasses import replace

from zoi_rs.reproduce.common.measuring import SEED
from zoi_rs.reproduce.common.report import Effort, Report, Table
from zoi_rs.reproduce.velazquez import designs, development, distributions, mortality, stands
from zoi_rs.reproduce.velazquez.stands import PROGRAM_LENS, Setting, Stands
from zoi_rs.scenario import Scenario

_FIRST, _DECIDING = Setting(), Setting(side=20)
# They depart from the paper's text, so they only point to causes.
_DEPARTURES = (Setting(side=20, strong=30), Setting(lens=PROGRAM_LENS))
_PLOT = (
    "The text supports both plots. All these claims are judged on 20 × 20 m, "
    "where more of them hold"
)


def reproduce(effort: Effort) -> Report:
    base = Scenario(model="velazquez", seed=SEED)
    patterns, designed = effort.split([3, 1])
    runs = stands.run(base, [_FIRST, _DECIDING, *_DEPARTURES], patterns)
    growth, deaths, sizes = (
        _under_each_reading(part.report, runs) for part in (development, mortality, distributions)
    )
    table = Report(tables=[_strong_asymmetry(runs)])
    return growth + designs.report(base, designed) + deaths + sizes + table


def _under_each_reading(judge: Callable[[Stands], Report], runs: dict[Setting, Stands]) -> Report:
    first, deciding = judge(runs[_FIRST]), judge(runs[_DECIDING])
    departures = {f"{each.plot}, {each.rule}": judge(runs[each]).claims for each in _DEPARTURES}
    claims = []
    for place, claim in enumerate(first.claims):
        readings = [deciding.claims[place].as_reading(_DECIDING.plot, "deciding")]
        if not readings[0].holds:
            readings += [found[place].as_reading(name) for name, found in departures.items()]
        claims.append(replace(claim, reading=_FIRST.plot, readings=readings, hindsight=_PLOT))
    figures = {f"{name}_20m": draw for name, draw in deciding.figures.items()}
    return Report(claims, figures={**first.figures, **figures})


def _strong_asymmetry(runs: dict[Setting, Stands]) -> Table:
    claims = distributions.bimodal, mortality.u_shaped
    rows = [
        [setting.plot, setting.rule, *(claim(found["random", 10]).measured for claim in claims)]
        for setting, found in runs.items()
    ]
    header = ["Plot", "Competition", "Modes in year 150 (Fig. 8)", "Mortality (Fig. 7)"]
    return Table("A random stand under strong asymmetry", header, rows)
