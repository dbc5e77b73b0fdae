"""Show users' text as text. Bokeh would read it as HTML in some places, and as TeX in others."""

import re
from typing import Any

from bokeh.models import Div

GREY, BORDER = "#59636e", "#d5dae0"


def text_box(text: str = "", styles: dict[str, str] | None = None, **options: Any) -> Div:
    styles = {"font-size": "13px", **(styles or {})}
    return Div(text=text, render_as_text=True, disable_math=True, styles=styles, **options)


def keyed(text: str, colour: str) -> Div:
    """Return text beside a patch of the colour that it explains."""
    return text_box(text, {"border-left": f"14px solid {colour}", "padding-left": "5px"})


def no_tex(text: str) -> str:
    """Break TeX's delimiters with a space of no width."""
    return re.sub(r"([$\\])", "\\1\u200b", text)


def with_unit(name: str, unit: str) -> str:
    return no_tex(name if unit == "1" else f"{name} ({unit})")
