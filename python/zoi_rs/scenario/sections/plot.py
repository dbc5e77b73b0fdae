"""The `plot` section."""

from typing import Annotated, Literal

from pydantic import Field

from zoi_rs.scenario.sections.fields import (
    Number,
    Positive,
    Section,
    expecting,
)

Side = Annotated[Positive, Field(ge=1e-6, le=1e7)]


class Plot(Section):
    """The rectangle, in metres."""

    width: Side
    height: Side
    boundary: Literal["torus", "open"] = "torus"
    """A torus joins opposite edges. On an open plot, zones reach past the edge."""
    origin: Annotated[tuple[Number, Number] | None, expecting("two numbers, [x, y]")] = None
    """The lower left corner. Left out: [0, 0], or the corner of a stem map that lies elsewhere."""

    @property
    def area(self) -> float:
        return self.width * self.height
