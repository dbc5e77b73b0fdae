"""The lens of the program of Velázquez et al., against a twin that measures from the chord."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import zoi_rs as zoi
from twins import shares
from twins.checks import assert_same_bits, run, scattered, stem_map


def minor_segments(distance, a, b):
    def minor(radius, from_chord):
        cosine = np.minimum(abs(from_chord) / radius, 1)
        return radius**2 * (np.arccos(cosine) - cosine * np.sqrt(1 - cosine**2))

    with np.errstate(divide="ignore", invalid="ignore"):
        to_chord = (distance**2 + a**2 - b**2) / (2 * distance)
        crossing = minor(a, to_chord) + minor(b, distance - to_chord)
    nested = np.pi * np.minimum(a, b) ** 2
    return np.where(distance >= a + b, 0, np.where(distance <= abs(a - b), nested, crossing))


def start(lens, asymmetry=0, **stand):
    """A stand whose sizes are its zones' radii."""
    return run(
        "velazquez",
        competition={"asymmetry": asymmetry, "lens": lens},
        geometry={"coefficient": 1, "exponent": 1},
        time={"end": 0.2},
        output={"snapshots": [0]},
        **stand,
    ).isel(replicate=0, snapshot=0)


@pytest.mark.parametrize("asymmetry", [0, 1, 10, np.inf])
def test_shares_match_the_twin(asymmetry, monkeypatch):
    stand = scattered(120, 12, 9, 0.1, 2)
    x, y, radius = stand["placement"]["values"].values()
    got = start("minor_segments", asymmetry, **stand)["plant_share"]
    assert (got - shares.pairwise(x, y, radius, radius, asymmetry, (12, 9))).max() > 0.3
    monkeypatch.setattr(shares, "lens", minor_segments)
    assert_allclose(got, shares.pairwise(x, y, radius, radius, asymmetry, (12, 9)), atol=1e-9)


@pytest.mark.parametrize(
    ("distance", "radius", "covered"),
    [(0, 1, 1), (0, 3, 1), (1.999, 3, 1), (2 + 1e-9, 3, 0), (4.001, 3, 0)],
    ids=["identical", "concentric", "just inside", "just poking out", "apart"],
)
def test_a_disc_that_just_pokes_out_escapes(distance, radius, covered):
    pair = start("minor_segments", placement=stem_map([50 + distance, 50], 50, [1, radius]))
    assert float(pair["plant_share"][0]) == pytest.approx(1 - covered / 2, abs=1e-9)


def test_equal_discs_have_their_true_lens():
    stand = scattered(60, 12, 9, 1, 1)
    assert_same_bits(start("minor_segments", **stand), start("exact", **stand), ["plant_share"])


def test_the_option_is_recorded_only_when_used():
    plain = zoi.Scenario(model="velazquez")
    assert "lens" not in plain.replace({"competition.lens": "exact"}).to_dict()["competition"]
    recorded = json.loads(start("minor_segments").attrs["scenario"])
    assert zoi.Scenario.from_dict(recorded).competition.lens == "minor_segments"


def test_the_lens_can_be_swept():
    sweep = {"parameters": {"competition.lens": ["exact", "minor_segments"]}}
    stand = {"model": "velazquez", "seed": 1, **scattered(60, 12, 9, 10, 500)}
    ds = zoi.sweep(
        {
            **stand,
            "time": {"end": 1, "method": "euler"},
            "mortality": {"negative_growth": False},
            "sweep": sweep,
        },
        threads=1,
    )
    exact, minor = ds["mean_size"].isel(time=-1).values.ravel()
    assert minor > exact
