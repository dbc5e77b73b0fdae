"""`ds.zoi`: the statistics, plots and exports of a result."""

import functools
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

import xarray as xr

from zoi_rs.analysis import patterns, peak, replicates, thinning

if TYPE_CHECKING:
    from zoi_rs.plots.stand_plots import StandPlots
    from zoi_rs.scenario import Scenario

_Options = ParamSpec("_Options")
_Result = TypeVar("_Result")


def _method(
    function: Callable[Concatenate[xr.Dataset, _Options], _Result],
) -> Callable[Concatenate["ZoiAccessor", _Options], _Result]:
    """Turn a function of a result into a method with the same options and help."""

    @functools.wraps(function)
    def method(self: "ZoiAccessor", /, *args: _Options.args, **kwargs: _Options.kwargs) -> _Result:
        return function(self._ds, *args, **kwargs)

    return method


class ZoiAccessor:
    """Statistics, plots and exports of a result. Statistics keep the dimensions of a sweep."""

    def __init__(self, ds: xr.Dataset) -> None:
        self._ds = ds

    replicate_mean = _method(replicates.replicate_mean)
    at_mean_size = _method(peak.at_mean_size)
    peak_inequality = _method(peak.peak_inequality)
    patterns = _method(patterns.patterns)
    thinning_line = _method(thinning.thinning_line)
    local_slopes = _method(thinning.local_slopes)

    @property
    def plot(self) -> "StandPlots":
        """The figures, such as `ds.zoi.plot.overview()`."""
        from zoi_rs.plots.stand_plots import StandPlots

        return StandPlots(self._ds)

    @property
    def scenario(self) -> "Scenario":
        """The scenario, with its seed, that gives this result again."""
        from zoi_rs.scenario import Scenario

        return Scenario.from_dict(json.loads(self._ds.attrs["scenario"]))
