"""Expansion factors: how many trees a hectare each row of a nested plot stands for."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from zoi_rs.errors import InputError, warn
from zoi_rs.fielddata.cells.grid import excerpt
from zoi_rs.fielddata.columns import find_column, numeric_column
from zoi_rs.fielddata.origin import column_unit, describe_rows
from zoi_rs.fielddata.trees.headers import words
from zoi_rs.fielddata.trees.measures import Floats

Expansion = str | Literal[False] | None

_ACRES_IN_A_HECTARE = 10_000 / 4046.856_422_4
_PER_ACRE = re.compile(r"(?:^| )(?:tpa|ac|acres?)(?: |$)|acre$|perac$|^tpaunadj$")
_FACTOR = re.compile(
    r"(?:tree)?(?:exp|expan|expansion)(?:factor|fact|fac|f)(?:ha|ac|acre)?|expansion|exf|nrep"
    r"|tpaunadj|fa[ck]?t(?:or|eur)d?e?(?:expansion|expansao|extension)|hochrechnungsfaktor"
)
_DENSITY = re.compile(
    r"tph|tpha|sph|tpa|(?:n|trees|stems|stammzahl|baume|arbres|tiges|arboles|pies|arvores)"
    r"(?:per|pro|je|par|por)?(?:ha|hectare|ac|acre)1?"
)


def _named(table: pd.DataFrame, *patterns: re.Pattern[str]) -> list[str]:
    return [
        name
        for name in table.select_dtypes("number").columns
        if any(pattern.fullmatch("".join(words(name))) for pattern in patterns)
    ]


def _varying(table: pd.DataFrame, plots: list[str]) -> list[str]:
    return [
        name
        for name in _named(table, _FACTOR, _DENSITY)
        if table[name].groupby(np.array(plots)).nunique().max() > 1
    ]


def expansion_column(table: pd.DataFrame, given: Expansion, plots: list[str]) -> str | None:
    """Return the column that was named, or else one that has a usual name.

    Trees per hectare that are constant in each plot may as well be the whole stand's density.
    """
    if given is not None:
        return None if given is False else find_column(table, given)
    whole = [name for name in _named(table, _FACTOR) if (table[name] > 0).all()]
    for name in _varying(table, plots) or whole:
        warn(
            f"Each row counts for as many trees as {excerpt(name)} says. If it holds no "
            "expansion factors, give --no-expansion, or expansion=False."
        )
        return name
    return None


def note_unused_expansion(table: pd.DataFrame, plots: list[str]) -> None:
    """For a reader that cannot weight its rows."""
    for name in _varying(table, plots)[:1]:
        warn(
            f"Each row counts once, though {excerpt(name)} seems to hold expansion factors. If the "
            "plot is nested, its small trees are too few here."
        )


def trees_per_hectare(table: pd.DataFrame, name: str, needed: "np.typing.ArrayLike") -> Floats:
    """Return the factors, which the `needed` rows must have."""
    factors = numeric_column(table, name)
    if len(wrong := np.flatnonzero(~(factors > 0) & np.asarray(needed))):
        raise InputError(
            f"{describe_rows(table, wrong)}, column {excerpt(name)}: an expansion factor must be "
            "a number above 0. Correct it, or give --no-expansion, or expansion=False."
        )
    said = " ".join(words(f"{name} {column_unit(table, name) or ''}"))
    return factors * (_ACRES_IN_A_HECTARE if _PER_ACRE.search(said) else 1)
