import numpy as np
import pandas as pd
import pytest

import zoi_rs as zoi
from zoi_rs.fielddata.trees.degrees import east_and_north
from zoi_rs.fielddata.trees.positions import PlaceOptions
from zoi_rs.fielddata.trees.stand import read_stand
from zoi_rs.fielddata.trees.status import StatusOptions

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")

X, Y = np.random.default_rng(0).uniform(0, 30, (2, 25))


def positions(columns, windows=None, **options):
    table, place = pd.DataFrame(columns), PlaceOptions(**options)
    return read_stand(table, None, StatusOptions(), place=place, windows=windows).positions


def in_degrees(x, y, longitude, latitude):
    """By the series for the length of a degree on WGS 84."""
    angle = np.radians(latitude)
    north = 111132.92 - 559.82 * np.cos(2 * angle) + 1.175 * np.cos(4 * angle)
    east = 111412.84 * np.cos(angle) - 93.5 * np.cos(3 * angle) + 0.118 * np.cos(5 * angle)
    return (longitude + np.divide(x, east) + 180) % 360 - 180, latitude + np.divide(y, north)


def assert_same_map(found):
    np.testing.assert_allclose(found.x - found.x.min(), X - X.min(), atol=2e-3)
    np.testing.assert_allclose(found.y - found.y.min(), Y - Y.min(), atol=2e-3)


@pytest.mark.parametrize("names", [("x", "y"), ("Lon", "Lat"), ("GPS_longitude", "GPS_latitude")])
@pytest.mark.parametrize("place", [(10, 60), (-122.3, 47), (179.9999, -17), (9, 0), (-0.0001, 51)])
def test_degrees_become_metres(names, place):
    with pytest.warns(zoi.ZoiWarning, match="projected"):
        assert_same_map(positions(dict(zip(names, in_degrees(X, Y, *place), strict=True))))


def test_distances_over_ten_kilometres_match_geodesics():
    geod = pytest.importorskip("pyproj").Geod(ellps="WGS84")
    for latitude in (0, 45, 70):
        lon, lat = in_degrees(330 * X - 5000, 330 * Y - 5000, 20, latitude)
        x, y = east_and_north(lon, lat, (20, latitude))
        true = geod.inv(lon[1:], lat[1:], lon[:-1], lat[:-1])[2]
        np.testing.assert_allclose(np.hypot(np.diff(x), np.diff(y)), true, rtol=1e-6)


def test_degrees_minutes_and_seconds():
    def written(values, letter):
        return [
            f"{v // 1:.0f}°{v % 1 * 60 // 1:02.0f}'{v * 3600 % 60:.6f}\"{letter}" for v in values
        ]

    lon, lat = in_degrees(X, Y, -70.51, -33.26)
    assert_same_map(positions({"x": written(-lon, "W"), "y": written(-lat, "S")}))


def test_a_window_for_degrees_is_in_degrees_or_in_metres():
    columns = dict(zip(("lon", "lat"), in_degrees(X, Y, 10, 60), strict=True))
    corners = np.ravel(in_degrees([0, 30], [0, 30], 10, 60))
    circle = "circle radius=22 x={} y={}".format(*in_degrees(15, 15, 10, 60))
    for window, area in ((corners, 900), ((0, 30, 0, 30), 900), (circle, 484 * np.pi)):
        found = positions(columns, window)
        assert found.windows[""].area == pytest.approx(area, rel=1e-4)
        assert found.windows[""].contains(found.x, found.y).all()


def test_metres_stay_as_they_are():
    for x, y in ((X, Y), (X / 300, Y / 300), (X + 6e5, Y + 5e6), (X / 10 + 10, Y / 10 + 60)):
        np.testing.assert_array_equal(positions({"x": x, "y": y}).x, x)
    np.testing.assert_array_equal(positions({"long": X, "lat": Y}, position_unit="m").x, X)
    with pytest.raises(zoi.InputError, match="position_unit to m"):
        positions({"long": X, "lat": Y})


def test_other_lengths_and_their_window():
    found = positions({"X (ft)": X / 0.3048, "Y (ft)": Y / 0.3048}, (0, 100, 0, 100))
    assert_same_map(found)
    assert found.windows[""].area == pytest.approx(30.48**2)


@pytest.mark.parametrize(
    ("names", "turn", "metre", "options"),
    [
        (("azimuth", "distance"), 360, 1, {}),
        (("Azimut [gon]", "Entfernung [cm]"), 400, 100, {}),
        (("AZ", "DIST"), 400, 1, {}),
        (("bearing", "dist_m"), 360, 1, {"x": "bearing", "y": "dist_m"}),
        (("a", "b"), 360, 10, {"azimuth": "a", "distance": "b", "position_unit": "dm"}),
    ],
)
def test_bearings(names, turn, metre, options):
    east, north = X - 15, Y - 15
    values = np.arctan2(east, north) / (2 * np.pi) % 1 * turn, np.hypot(east, north) * metre
    found = positions(dict(zip(names, values, strict=True)), **options)
    np.testing.assert_allclose([found.x, found.y], [east, north], atol=1e-9)
