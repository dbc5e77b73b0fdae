"""Read angles, and lay longitude and latitude on the plane that touches the plot."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from zoi_rs.fielddata.trees.measures import Floats, measured

# WGS 84. Other datums shift a plot, but change its distances by under 0.02%.
_EQUATORIAL_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
# Stems are not typically a millimetre apart, but in degrees that is 100 m.
_CLOSEST_IN_METRES = 1e-3
_SAMPLE = 2000
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-NSEW]?)\s*{_NUMBER}\s*[°º:d ]?\s*(?:(?<![\d.,]){_NUMBER}\s*['′’:m ]?\s*)?"
    rf"(?:(?<![\d.,]){_NUMBER}\s*(?:[\"″”]|'')?\s*)?([NSEW]?)"
)
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"


def _angle(cell: object) -> float | None:
    if not (found := _SEXAGESIMAL.fullmatch(str(cell).strip())):
        return None
    before, *parts, after = found.groups()
    size = sum(float(p.replace(",", ".")) / 60**place for place, p in enumerate(parts) if p)
    return -size if {before, after} & {"-", "S", "W"} else size


def _bearing(cell: object) -> float | None:
    text = str(cell).strip()
    if text in (points := _COMPASS.split()):
        return 360 * points.index(text) / len(points)
    if not (found := re.fullmatch(r"([NS])(.+)([EW])", text)):
        return None if re.search("[NSEW]", text) else _angle(text)
    if (turn := _angle(found[2])) is None or not 0 <= turn <= 90:
        return None
    return {"NE": turn, "SE": 180 - turn, "SW": 180 + turn, "NW": 360 - turn}[found[1] + found[3]]


def coordinates(table: pd.DataFrame, name: str) -> tuple[Floats, str | None]:
    """As `measured`, which also reads 60°12'30.5"N."""
    return _angles(table, name, _angle)


def azimuths(table: pd.DataFrame, name: str) -> tuple[Floats, str | None]:
    """As `measured`, which also reads 210°30', a surveyor's S30°W, and SSW."""
    return _angles(table, name, _bearing)


def _angles(
    table: pd.DataFrame, name: str, read: Callable[[object], float | None]
) -> tuple[Floats, str | None]:
    column = table[name]
    if column.dtype.kind not in "iuf" and column.astype(str).str.contains("[°ºNSEW:]").any():
        angles = [np.nan if pd.isna(cell) else read(cell) for cell in column]
        if None not in angles:
            return np.array(angles, dtype=np.float64), "degrees"
    return measured(table, name)


def could_be_degrees(longitude: Floats, latitude: Floats) -> bool:
    return not ((np.abs(longitude) > 360).any() or (np.abs(latitude) > 90).any())


def look_like_degrees(x: Floats, y: Floats) -> bool:
    """Say whether stems would be impossibly close in metres, yet far from the origin."""
    places = np.unique((x + 1j * y)[~np.isnan(x + y)])
    if len(places) < 2 or np.median(np.abs(places)) < 1:
        return False
    if not (could_be_degrees(x, y) or could_be_degrees(y, x)):
        return False
    from scipy.spatial import KDTree

    points = np.c_[places.real, places.imag]
    nearest = KDTree(points).query(points[:: len(points) // _SAMPLE + 1], k=[2])[0]
    return bool(np.median(nearest) < _CLOSEST_IN_METRES)


def _from_the_centre(longitude: Floats, latitude: Floats) -> Floats:
    lon, lat = np.radians(longitude), np.radians(latitude)
    across = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    along_axis = (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.asarray(
        across * np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), along_axis])
    )


def east_and_north(
    longitude: Floats, latitude: Floats, origin: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Return metres on the plane that touches the earth at `origin`.

    Within 10 km of it, distances err by about one part in a million.
    """
    x, y, z = _from_the_centre(longitude - origin[0], latitude)
    x0, _, z0 = _from_the_centre(np.zeros(1), np.array([origin[1]]))
    tilt = np.radians(origin[1])
    return y, np.cos(tilt) * (z - z0) - np.sin(tilt) * (x - x0)
