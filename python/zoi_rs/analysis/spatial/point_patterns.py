"""Whether stems are clustered, random or regular: Clark-Evans, Ripley's K and pair correlation."""

import math
from typing import Literal, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from zoi_rs import _core
from zoi_rs.analysis.plumbing import arguments
from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.analysis.plumbing.nan_arithmetic import ratio
from zoi_rs.analysis.plumbing.result_arrays import label
from zoi_rs.analysis.spatial.windows import StemMap, Window, stem_map
from zoi_rs.errors import InputError

NearestCorrection = Literal["none", "donnelly", "torus"]
PairCorrection = Literal["translation", "isotropic", "torus", "none"]

LABELS = {
    "r": ("distance", "m"),
    "clark_evans": ("Clark-Evans index", "1"),
    "k": ("Ripley's K", "m2"),
    "l": ("Besag's L, the square root of K over pi", "m"),
    "g": ("pair correlation", "1"),
}
_DEFAULT_DISTANCES = 50


def clark_evans_of(stems: StemMap, correction: NearestCorrection) -> float:
    arguments.one_of(correction, "correction", get_args(NearestCorrection))
    n, torus = len(stems), correction == "torus"
    observed = _core.nearest_distances(stems.x, stems.y, stems.width, stems.height, torus).mean()
    expected = 0.5 * np.sqrt(stems.area / n)
    if correction == "donnelly":
        expected += (0.0514 + 0.0412 / np.sqrt(n)) * 2 * (stems.width + stems.height) / n
    return float(observed / expected)


def distances(r: ArrayLike | None, shorter_side: float) -> Floats:
    if r is None:
        return np.linspace(0, shorter_side / 4, _DEFAULT_DISTANCES + 1)[1:]
    radii = arguments.as_sizes([r] if np.ndim(r) == 0 else r, "r")
    if len(radii) == 0 or np.isnan(radii).any() or (np.diff(radii) <= 0).any():
        raise InputError("r must be one or more distances in rising order, none of them missing.")
    return radii


def _reach(stems: StemMap, correction: PairCorrection) -> float:
    """The distance up to which an edge correction is unbiased."""
    side = min(stems.width, stems.height)
    return {"none": math.inf, "translation": math.nextafter(side, 0)}.get(correction, side / 2)


def _pair_sums(stems: StemMap, r: Floats, correction: PairCorrection, bandwidth: float) -> Floats:
    arguments.one_of(correction, "correction", get_args(PairCorrection))
    if r[-1] + bandwidth > (reach := _reach(stems, correction)):
        raise InputError(
            f"The {correction} correction holds up to a distance of {reach:g} in this window, but "
            f"r{' plus the bandwidth' if bandwidth else ''} reaches {r[-1] + bandwidth:g}. "
            "Choose shorter distances."
        )
    sums = _core.pair_sums(stems.x, stems.y, stems.width, stems.height, correction, r, bandwidth)
    return ratio(np.asarray(sums) * stems.area, len(stems) * (len(stems) - 1))


def ripley_k_of(stems: StemMap, r: Floats, correction: PairCorrection) -> dict[str, Floats]:
    k = _pair_sums(stems, r, correction, 0.0)
    return {"k": k, "l": np.sqrt(k / np.pi)}


def half_width(stems: StemMap, bandwidth: float | None) -> float:
    if bandwidth is None:
        stoyan = 0.15 * float(np.sqrt(stems.area / len(stems)))
        return min(stoyan, min(stems.width, stems.height) / 5)
    return arguments.positive(bandwidth, "bandwidth")


def pair_correlation_of(stems: StemMap, r: Floats, correction: PairCorrection, h: float) -> Floats:
    # The kernel's mean distance is r, except below h, where its part at negative distances is lost.
    u = np.minimum(r / h, 1)
    mean_distance = r * (2 + 3 * u - u**3) / 4 + 3 * h * (1 - u**2) ** 2 / 16
    return ratio(_pair_sums(stems, r, correction, h), 2 * np.pi * mean_distance)


def _curves(r: Floats, curves: dict[str, Floats], **attrs: object) -> xr.Dataset:
    variables = {name: ("r", row, label(name, LABELS)) for name, row in {"r": r, **curves}.items()}
    return xr.Dataset(variables, attrs=attrs)


def clark_evans(
    x: ArrayLike,
    y: ArrayLike,
    *,
    window: Window | None = None,
    correction: NearestCorrection = "none",
) -> float:
    """Return the mean nearest-neighbour distance over that of a random pattern.

    Below 1 is clustered, above 1 regular. `window` is (x_min, x_max, y_min, y_max). Edges raise
    the plain index; "donnelly" corrects for that, and "torus" wraps the window. Stems at the same
    position count with distance 0.
    """
    return clark_evans_of(stem_map(x, y, window, needs_area=True), correction)


def ripley_k(
    x: ArrayLike,
    y: ArrayLike,
    r: ArrayLike | None = None,
    *,
    window: Window | None = None,
    correction: PairCorrection = "translation",
) -> xr.Dataset:
    """Return Ripley's `k` and Besag's `l` at the distances `r`. A random pattern has l = r.

    `window` is (x_min, x_max, y_min, y_max), and `r` runs to a quarter of its shorter side if left
    out. The edge `correction` is "translation", "isotropic" (Ripley's), "torus" or "none".
    """
    stems = stem_map(x, y, window, needs_area=True)
    radii = distances(r, min(stems.width, stems.height))
    return _curves(radii, ripley_k_of(stems, radii, correction), correction=correction)


def pair_correlation(
    x: ArrayLike,
    y: ArrayLike,
    r: ArrayLike | None = None,
    *,
    window: Window | None = None,
    correction: PairCorrection = "translation",
    bandwidth: float | None = None,
) -> xr.Dataset:
    """Return the pair correlation function `g`, which is 1 for a random pattern.

    `bandwidth` is the half-width of an Epanechnikov kernel, by default 0.15 / √density.
    The other arguments are those of `ripley_k`.
    """
    stems = stem_map(x, y, window, needs_area=True)
    radii, h = distances(r, min(stems.width, stems.height)), half_width(stems, bandwidth)
    g = pair_correlation_of(stems, radii, correction, h)
    return _curves(radii, {"g": g}, correction=correction, bandwidth=h)
