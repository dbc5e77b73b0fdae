"""Make a window from plain data or text."""

import dataclasses
import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zoi_rs.errors import InputError, suggest
from zoi_rs.fielddata.cells.grid import excerpt
from zoi_rs.fielddata.windows.polygon import Polygon, Ring
from zoi_rs.fielddata.windows.shapes import Circle, Floats, Rectangle, TurnedRectangle, Window

WindowLike = Window | ArrayLike | Mapping[str, Any]

_KINDS: dict[str, type[Circle | TurnedRectangle]] = {"circle": Circle, "rectangle": TurnedRectangle}
_LENGTHS = ("radius", "width", "height")
_FORMS = (
    "Give x_min, x_max, y_min, y_max, or a list of corners, or text such as 'circle radius=10 "
    "x=0 y=0', 'rectangle width=40 height=20 azimuth=30' or 'POLYGON ((0 0, 40 0, 0 30, 0 0))'."
)
_WKT = re.compile(r"(multi)?polygon\s*(?:zm|z|m)?\s*(\(.*\))", re.IGNORECASE | re.DOTALL)
# Far beyond any map, and small enough for products of coordinates.
_LARGEST = 1e75


def is_one_window(value: object) -> bool:
    """Tell a window from a mapping that has a window for each plot."""
    return not isinstance(value, Mapping) or "kind" in value


def as_window(value: WindowLike) -> Window:
    """Take four edges, a list of corners, a mapping with a `kind`, a shapely polygon, or text."""
    if isinstance(value, Window):
        return value
    value = getattr(value, "wkt", value)
    if isinstance(value, str):
        window = _from_text(value.strip())
    elif isinstance(value, Mapping):
        window = _from_mapping(value)
    else:
        window = _from_numbers(_numbers(value))
    if not window.area > 0:
        raise InputError(f"The window ({window}) has no usable area.")
    return window


def _unreadable(value: object) -> InputError:
    return InputError(f"The window {excerpt(value)} cannot be read. {_FORMS}")


def _numbers(value: Any) -> Floats:
    try:
        is_iterator = hasattr(value, "__next__")
        numbers = np.asarray(list(value) if is_iterator else value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise _unreadable(value) from None
    if not (np.abs(numbers) < _LARGEST).all():
        raise InputError(f"The window has a missing, infinite or huge number: {excerpt(value)}.")
    return numbers


def _from_numbers(numbers: Floats) -> Window:
    if numbers.ndim == 2 and numbers.shape[1] == 2 and len(numbers) > 2:
        return Polygon(((_ring(numbers),),))
    if numbers.squeeze().ndim != 1:
        raise _unreadable(numbers.tolist())
    edges = numbers.ravel().tolist()
    if len(edges) != 4 or not (edges[0] < edges[1] and edges[2] < edges[3]):
        raise InputError(
            "window must be x_min, x_max, y_min, y_max, each minimum below its maximum, "
            f"not {', '.join(f'{edge:.10g}' for edge in edges)}."
        )
    return Rectangle(*edges)


def _ring(corners: Floats) -> Ring:
    differs = (corners != np.roll(corners, -1, axis=0)).any(axis=1)
    return tuple((x, y) for x, y in corners[differs].tolist())


def _from_mapping(mapping: Mapping[str, Any]) -> Window:
    given = dict(mapping)
    if "kind" not in given:
        raise _unreadable(mapping)
    kind = str(given.pop("kind")).lower()
    if kind not in _KINDS:
        raise InputError(f"There is no window of the kind {excerpt(kind)}. {_FORMS}")
    keys = [field.name for field in dataclasses.fields(_KINDS[kind])]
    values = {}
    for key, value in given.items():
        if key not in keys:
            raise InputError(f"A {kind} has no {excerpt(key)}. {suggest(key, keys)}")
        if (number := _numbers(value)).ndim:
            raise InputError(f"The {key} of a {kind} is one number, not {excerpt(value)}.")
        values[key] = float(number)
    for key in keys:
        if key in _LENGTHS and not values.get(key, 0) > 0:
            raise InputError(f"A {kind} needs a {key} above 0, in metres.")
    window = _KINDS[kind](**values)
    is_upright = isinstance(window, TurnedRectangle) and window.azimuth % 360 == 0
    return Rectangle(*window.bounds) if is_upright else window


def _from_text(text: str) -> Window:
    if wkt := _WKT.fullmatch(text):
        return _from_wkt(wkt[2] if wkt[1] else f"({wkt[2]})", text)
    words = re.split(r"[\s;,]+", re.sub(r"\s*=\s*", "=", text).strip("()[] "))
    try:
        if not words[0].isalpha():
            # 0,5 40,5 is two numbers to some and four to others.
            if re.search(r"\d,\d", text) and re.search(r"[\s;]", text):
                raise ValueError
            return _from_numbers(_numbers([float(word) for word in words]))
        values = {key: float(value) for key, value in (w.lower().split("=") for w in words[1:])}
    except InputError:
        raise
    except ValueError:
        raise _unreadable(text) from None
    if len(values) < len(words) - 1 or "kind" in values:
        raise _unreadable(text)
    return _from_mapping({"kind": words[0], **values})


def _from_wkt(parts: str, text: str) -> Polygon:
    """Read nested brackets as JSON, in which each corner is a string."""
    quoted = re.sub(r"[^\s(),][^(),]*", lambda corner: json.dumps(corner[0]), parts)
    try:
        corners = [
            [np.array([corner.split() for corner in ring], dtype=float) for ring in part]
            for part in json.loads(quoted.replace("(", "[").replace(")", "]"))
        ]
    except (ValueError, AttributeError, RecursionError):
        raise _unreadable(text) from None
    rings = [ring for part in corners for ring in part]
    if not (corners and all(corners)) or any(r.ndim != 2 or r.shape[1] < 2 for r in rings):
        raise _unreadable(text)
    return Polygon(tuple(tuple(_ring(_numbers(r[:, :2])) for r in part) for part in corners))
