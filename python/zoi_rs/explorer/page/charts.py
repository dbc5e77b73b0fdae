"""The thinning line, inequality and the size distribution, each beside a pinned run's."""

import math
from typing import Any

import numpy as np
from bokeh.models import Column, ColumnDataSource, CustomJSTickFormatter, DataRange1d
from bokeh.plotting import figure

from zoi_rs.explorer.curves import Curve
from zoi_rs.explorer.page.stand_map import species_colours
from zoi_rs.explorer.page.text import GREY, with_unit
from zoi_rs.explorer.runs import Run
from zoi_rs.plots.style import BLUE, COLOURS

PINNED = COLOURS[4]
_CLASSES = 24
_PLAIN_TICKS = """
const short = Number(tick.toPrecision(6))
const isLong = short && (Math.abs(short) < 1e-3 || Math.abs(short) >= 1e5)
return isLong ? short.toExponential() : `${short}`
"""


def _figure(title: str, **options: Any) -> figure:
    plot = figure(
        title=title,
        tools=[],
        toolbar_location=None,
        sizing_mode="stretch_both",
        min_border_left=62,
        min_border_right=16,
        outline_line_color=None,
        **options,
    )
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_font_size = "12px"
    plot.axis.axis_label_standoff = 2
    plot.axis.minor_tick_line_color = None
    plot.axis.axis_line_color = plot.axis.major_tick_line_color = GREY
    plot.axis.formatter = CustomJSTickFormatter(code=_PLAIN_TICKS)
    plot.grid.grid_line_color = "#eef0f3"
    plot.yaxis.ticker.desired_num_ticks = 4
    return plot


def _points() -> ColumnDataSource:
    return ColumnDataSource({"x": [], "y": []})


class _Trajectory:
    """The mean over replicates, single ones in grey, and a dot at the map's age."""

    def __init__(self, plot: figure) -> None:
        self.plot = plot
        self._each, self._pinned, self._mean, self._now = (_points() for _ in range(4))
        plot.multi_line("x", "y", source=self._each, color="#c9ced4", line_width=0.6)
        plot.line("x", "y", source=self._pinned, color=PINNED, line_width=2.5)
        plot.line("x", "y", source=self._mean, color=BLUE, line_width=2)
        plot.scatter("x", "y", source=self._now, color=BLUE, line_color="white", size=10)

    def show(self, curve: Curve, pinned: Curve | None) -> None:
        self._each.data = {"x": list(curve.each_x.copy()), "y": list(curve.each_y)}
        self._mean.data = {"x": curve.x, "y": curve.y}
        self._pinned.data = {"x": pinned.x, "y": pinned.y} if pinned else {"x": [], "y": []}

    def mark(self, curve: Curve, record: int) -> None:
        self._now.data = {"x": curve.x[[record]], "y": curve.y[[record]]}


class Charts:
    def __init__(self) -> None:
        self._thinning = _Trajectory(_figure("Self-thinning", x_axis_type="log", y_axis_type="log"))
        self._thinning.plot.xaxis.ticker.desired_num_ticks = 4
        self._line = _points()
        self._thinning.plot.line("x", "y", source=self._line, color="black", line_dash=[5, 3])
        self._inequality = _Trajectory(
            _figure("Size inequality", y_axis_label="Gini", y_range=DataRange1d(start=0))
        )
        self._sizes = _figure(
            "Size distribution",
            y_axis_label="Plants",
            x_range=DataRange1d(range_padding=0),
            y_range=DataRange1d(start=0),
        )
        sides = ("left", "right", "top", "bottom")
        self._bars, self._pinned = ColumnDataSource({k: [] for k in (*sides, "colour")}), _points()
        self._sizes.quad(
            *sides, source=self._bars, fill_color="colour", fill_alpha=0.8, line_color="white"
        )
        self._sizes.step("x", "y", source=self._pinned, mode="after", color=PINNED, line_width=2.5)
        plots = [self._thinning.plot, self._inequality.plot, self._sizes]
        self.layout = Column(children=plots, sizing_mode="stretch_both")

    def show_run(self, run: Run, pinned: Run | None) -> None:
        curves, units, plot = run.curves, run.scenario.units, self._thinning.plot
        # Effective numbers and counted ones do not belong on one pair of axes.
        alike = pinned if pinned and pinned.curves.is_effective == curves.is_effective else None
        self._thinning.show(curves.thinning, alike.curves.thinning if alike else None)
        self._inequality.show(curves.inequality, pinned.curves.inequality if pinned else None)
        self._line.data = dict(zip("xy", curves.line, strict=True))
        title = f"Thinning slope: {_slope(run)}" + (f" (pinned {_slope(alike)})" if alike else "")
        plot.title.text = title
        plot.xaxis.axis_label = (
            "Effective density (m⁻²), as no plant dies" if curves.is_effective else "Density (m⁻²)"
        )
        size = "Eff. size" if curves.is_effective else "Mean size"
        plot.yaxis.axis_label = with_unit(size, units.size)
        self._inequality.plot.xaxis.axis_label = with_unit("Age", units.time)
        self._sizes.xaxis.axis_label = with_unit("Size", units.size)

    def show_frame(self, run: Run, frame: int, pinned: Run | None) -> None:
        frames, curves = run.frames, run.curves
        time = frames.times[frame]
        record = int(np.abs(curves.times - time).argmin())
        self._thinning.mark(curves.thinning, record)
        self._inequality.mark(curves.inequality, record)
        largest, other = frames.largest(frame), pinned.frames.nearest(time) if pinned else 0
        if pinned and not math.isclose(pinned.frames.times[other], time):
            pinned = None
        largest = max(largest, pinned.frames.largest(other) if pinned else 0)
        edges = np.linspace(0, 1.05 * largest or 1, _CLASSES + 1)
        counts = frames.histogram(frame, edges)
        tops = counts.cumsum(axis=0).astype(float)
        self._bars.data = {
            "left": np.tile(edges[:-1], len(counts)),
            "right": np.tile(edges[1:], len(counts)),
            "top": tops.ravel(),
            "bottom": (tops - counts).ravel(),
            "colour": np.repeat(species_colours(len(counts)), _CLASSES).tolist(),
        }
        self._pinned.data = {"x": [], "y": []}
        if pinned:
            outline = pinned.frames.histogram(other, edges).sum(axis=0)
            self._pinned.data = {"x": edges, "y": np.append(outline, 0.0)}
        self._sizes.title.text = f"Sizes on the map, at age {time:g}"


def _slope(run: Run) -> str:
    slope = run.curves.slope
    return "none" if math.isnan(slope) else f"{slope:.2f}".replace("-", "−")
