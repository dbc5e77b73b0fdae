"""Expansion factors: how many trees a hectare each row of a nested plot stands for."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from zoi_rs.errors import InputError, warn
from zoi_rs.fielddata.cells.grid import excerpt
from zoi_rs.fielddata.columns import find_column, numeric_column
from zoi_rs.fielddata.origin import describe_rows
from zoi_rs.fielddata.trees.headers import words
from zoi_rs.fielddata.trees.measures import Floats

Expansion = str | Literal[False] | None

_ACRES_IN_A_HECTARE = 10_000 / 4046.856_422_4
_PER_ACRE = re.compile(r"tpa(?:unadj)?|.*(?:acre|perac)")
_NAME = re.compile(
    r"(?:tree)?(?:exp|expan|expansion)(?:factor|fact|fac|f)(?:ha|acre)?|expansion|exf|tph|tpha|sph"
    r"|tpa(?:unadj)?|fa[ck]?t(?:or|eur)d?e?(?:expansion|expansao|extension)|hochrechnungsfaktor"
    r"|(?:n|trees|stems|stammzahl|baume|arbres|tiges|arboles|pies|arvores)(?:per|pro|je|par|por)?"
    r"(?:ha|hectare|acre)1?"
)


def expansion_column(table: pd.DataFrame, given: Expansion, plots: list[str]) -> str | None:
    """Return the column that was named, or else one that has the usual name and varies in a plot.

    A column that is constant in each plot may as well be the whole stand's density.
    """
    if given is not None:
        return None if given is False else find_column(table, given)
    for name in table.columns:
        is_named = _NAME.fullmatch("".join(words(name))) and table[name].dtype.kind in "iuf"
        if is_named and table[name].groupby(np.array(plots)).nunique().max() > 1:
            warn(
                f"Each row counts for as many trees as {excerpt(name)} says. If it holds no "
                "expansion factors, give --no-expansion, or expansion=False."
            )
            return str(name)
    return None


def trees_per_hectare(table: pd.DataFrame, name: str, needed: "np.typing.ArrayLike") -> Floats:
    """Return the factors, which the `needed` rows must have."""
    factors = numeric_column(table, name)
    if len(wrong := np.flatnonzero(~(factors > 0) & np.asarray(needed))):
        raise InputError(
            f"{describe_rows(table, wrong)}, column {excerpt(name)}: an expansion factor must be "
            "a number above 0. Correct it, or give --no-expansion, or expansion=False."
        )
    return factors * (_ACRES_IN_A_HECTARE if _PER_ACRE.fullmatch("".join(words(name))) else 1)
