"""The scenario that a result records, if it still describes all that the result holds.

xarray keeps the attributes of the first of the results that it joins, so the data must tell.
"""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.analysis.plumbing import plot_evidence
from zoi_rs.analysis.plumbing.joining import design_of, signs_of_joining
from zoi_rs.errors import InputError

APART = "Do this for each result before joining, or run them as one sweep with `variants`."


def stored_scenario(ds: xr.Dataset) -> dict[str, Any]:
    """Return the settings of the first part, for those who need nothing that may differ."""
    try:
        return dict(json.loads(ds.attrs["scenario"]))
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "This dataset has no readable 'scenario' attribute. Use the result as it was "
            "simulated or opened: arithmetic and averaging can drop attributes."
        ) from None


def refuse_on(signs: Iterable[str], need: str, way_out: str) -> None:
    for sign in signs:
        raise InputError(
            f"This needs {need}, but the dataset seems to come from joined results: {sign}. "
            f"xarray keeps only the first one's scenario. {way_out}"
        )


def recorded_scenario(ds: xr.Dataset, way_out: str = APART) -> dict[str, Any]:
    """Return the settings that made this result, and refuse one that others had a part in."""
    recorded, need = stored_scenario(ds), "the recorded scenario"
    refuse_on(signs_of_joining(ds, recorded), need, way_out)
    design = design_of(recorded)
    swept = {key.partition(".")[0] for key in design.get("parameters", ())}
    if "plot" in recorded and not design.get("variants") and not swept & {"plot", "model"}:
        spaces = xr.Variable((), np.array(recorded))
        refuse_on(plot_evidence.signs_of_another_extent(ds, spaces), need, way_out)
        refuse_on(plot_evidence.signs_of_another_boundary(ds, spaces), need, way_out)
    return recorded
