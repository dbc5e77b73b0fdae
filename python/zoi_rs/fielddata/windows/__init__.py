"""The ground that a stem map covers: a rectangle, a circle or a polygon."""

from zoi_rs.fielddata.windows.parsing import WindowLike, as_window, is_one_window
from zoi_rs.fielddata.windows.polygon import Polygon
from zoi_rs.fielddata.windows.shapes import (
    Circle,
    Rectangle,
    TurnedRectangle,
    Window,
    bounding_box,
    describe_box,
    rounding_of,
)

__all__ = [
    "Circle",
    "Polygon",
    "Rectangle",
    "TurnedRectangle",
    "Window",
    "WindowLike",
    "as_window",
    "bounding_box",
    "describe_box",
    "is_one_window",
    "rounding_of",
]
