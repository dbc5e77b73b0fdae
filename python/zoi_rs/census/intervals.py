"""Pair each census with the next, and keep count of all that is not plain growth."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoi_rs.errors import warn

_TREATMENT = {
    "dead": "Trees recorded as dead: {:,}. They compete through the interval in which they died, "
    "and give no residual for it.",
    "thinned": "Trees recorded as thinned: {:,}. A size taken at felling gives a residual, and "
    "they do not compete afterwards.",
    "vanished": "Trees whose measurements end before the last census: {:,}. They count as dead or "
    "felled, and compete through the interval after their last measurement.",
    "revived": "Records of a dead or thinned tree that was later measured alive: {:,}. They count "
    "as alive.",
    "ingrowth": "Trees first measured after the first census (ingrowth): {:,}. They compete from "
    "then on.",
    "missed": "Measurements missed in trees that return later: {:,}. Such a tree gives no residual "
    "on either side of the gap, and is left out of the interval that starts in it.",
    "zero": "Zero increments: {:,}. They are kept.",
    "negative": "Negative increments: {:,}. They count as zero.",
    "height_filled": "Heights filled in from the Näslund curve: {:,}.",
}


def _later(seen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether each tree (row) is seen at some census (column) after this one."""
    return np.asarray(np.cumsum(seen[:, ::-1], axis=1)[:, ::-1] > seen)


def _gaps(seen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.asarray(~seen & _later(seen) & (np.cumsum(seen, axis=1) > 0))


def _pair_plot(plot: pd.DataFrame, events: Counter[str]) -> pd.DataFrame:
    tree = pd.factorize(plot["tree"])[0]
    times, census = np.unique(plot["time"].to_numpy(), return_inverse=True)
    record = np.full((tree.max() + 1, len(times)), -1)
    record[tree, census] = np.arange(len(plot))
    # The appended entries are what -1, no record, picks.
    size = np.append(plot["size"].to_numpy(), np.nan)[record]
    dead, thinned = (np.append(plot["status"] == s, False)[record] for s in ("dead", "thinned"))

    measured = ~np.isnan(size)
    revived = (dead | thinned) & _later(measured & ~dead & ~thinned)
    dead, thinned = dead & ~revived, thinned & ~revived
    gone = np.cumsum(dead | thinned, axis=1)
    leaving = (dead | thinned) & (gone == 1)
    usable = measured & ((gone == 0) | (thinned & leaving))

    kept = usable.any(axis=0) & (_gaps(usable).sum(axis=0) <= usable.sum(axis=0))
    if not kept.all():
        where = f" of plot {name}" if (name := plot["plot"].iloc[0]) else ""
        warn(
            f"Left out the census{where} at {', '.join(f'{t:g}' for t in times[~kept])}, "
            "where most trees have no measurement."
        )
    times, record, size = times[kept], record[:, kept], size[:, kept]
    usable, standing = usable[:, kept], (usable & (gone == 0))[:, kept]

    census, tree = np.nonzero(standing[:, :-1].T)
    end = np.where(usable, size, np.nan)[tree, census + 1]
    pairs = plot.iloc[record[tree, census]].assign(end_time=times[census + 1], end_size=end)
    ever = usable.any(axis=1)
    events.update(
        dead=int((dead & leaving).sum()),
        thinned=int((thinned & leaving).sum()),
        vanished=int((ever & ~usable[:, -1:].any(axis=1) & (gone[:, -1] == 0)).sum()),
        revived=int(revived.sum()),
        ingrowth=int((ever & ~usable[:, :1].any(axis=1)).sum()),
        missed=int(_gaps(usable).sum()),
        zero=int((end == size[tree, census]).sum()),
        negative=int((end < size[tree, census]).sum()),
    )
    return pairs


def pair_censuses(records: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the record of each tree that starts an interval, by plot and time, and notes.

    `end_size` is NaN where the tree gives no residual.
    """
    events: Counter[str] = Counter()
    plots = [_pair_plot(plot, events) for _, plot in records.groupby("plot", sort=False)]
    pairs = pd.concat(plots, ignore_index=True)
    pairs["interval"] = pairs.groupby(["plot", "time"], sort=False).ngroup()
    if "height_filled" in records:
        events["height_filled"] = int(records["height_filled"].sum())
    notes = [text.format(events[event]) for event, text in _TREATMENT.items() if events[event]]
    lengths = pairs["end_time"] - pairs["time"]
    if lengths.max() > 1.001 * lengths.min():
        span = f"{lengths.min():.3g} to {lengths.max():.3g}"
        notes.insert(0, f"Intervals are uneven, from {span}. Each is solved over its own length.")
    return pairs, notes
