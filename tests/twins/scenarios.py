"""Hypothesis strategies for small, valid scenarios."""

import math

from hypothesis import strategies as st


def scenarios(extreme=False):
    """`extreme` mixes in values from the far ends of what the settings allow."""

    def number(low, high, *ends):
        usual = st.floats(math.log(low), math.log(high)).map(math.exp)
        return (
            st.integers(0, 7).flatmap(lambda die: st.sampled_from(ends) if die >= 6 else usual)
            if extreme and ends
            else usual
        )

    def maybe(low, high, *ends):
        return st.just(0.0) | number(low, high, *ends)

    def section(**keys):
        return st.fixed_dictionaries(keys)

    def kind(*names, **keys):
        return section(kind=st.sampled_from(names), **keys)

    count, size, rate = (
        st.integers(0, 40),
        number(0.5, 20, 1e-100, 1e-9, 1e9, 1e100),
        maybe(0.01, 1, 1e-300, 1e3, 1e300),
    )
    asymmetry = maybe(0.1, 50, 5e-324, 1e4, 1e308) | st.just(math.inf)
    weighting = {"asymmetry": asymmetry, "weight": st.sampled_from(["area", "size"])}
    grid, power = st.integers(1, 24), maybe(0.2, 4, 1e-300, 300, 1e6)
    level = maybe(0.1, 2, 1e-300, 1e300)

    @st.composite
    def scenario(draw):
        unit = draw(st.sampled_from([1, 1, 1e-6, 1e6])) if extreme else 1
        width, height = (unit * draw(number(1, 8)) for _ in "xy")
        length = number(0.7 * unit, 3 * unit)
        intensity = maybe(0.01, 10).map(lambda mean: mean / (width * height))
        along = st.floats(0, 1) | st.sampled_from([0, 0.25, 0.5, 1])
        stems = st.lists(st.tuples(along, along, size | st.just(5.0)), max_size=20).map(
            lambda rows: {
                "x": [row[0] * width for row in rows],
                "y": [row[1] * height for row in rows],
                "size": [row[2] for row in rows],
            }
        )
        step, steps = draw(number(0.1, 2, 1e-12, 1e3)), draw(st.integers(0, 12))
        thinning = {"time": st.integers(0, steps).map(lambda at: at * step)}
        selections = ("below", "above", "random")
        competition = draw(
            kind("vag", grid=grid, **weighting)
            | kind("exact", "pairwise", **weighting)
            | kind("fon", grid=grid, min_intensity=number(1e-3, 1, 1e-100))
            | kind(
                "kernel",
                shape=st.sampled_from(["exponential", "gaussian", "fractional", "step"]),
                alpha=maybe(0.1, 100, 1e-300, 1e300),
                k1=power,
                k2=power,
            )
            | kind("mean_field", crowding=power, asymmetry=power)
            | kind("saturation", capacity=size, shape=st.floats(-2, 3))
            | kind("none")
        )
        scale = (
            number(1.01, 5, 1 + 1e-15, 1e6)
            if competition["kind"] == "fon"
            else number(0.5, 5, 1e-6, 1e6)
        )
        return draw(
            section(
                seed=st.integers(0, 2**64 - 1),
                replicates=st.integers(1, 3),
                plot=section(
                    width=st.just(width),
                    height=st.just(height),
                    boundary=st.sampled_from(["torus", "open"]),
                ),
                time=section(
                    step=st.just(step),
                    end=st.just(steps * step),
                    record_every=st.integers(1, 4).map(lambda every: every * step),
                    method=st.sampled_from(["euler", "rk4", "random_sequential"]),
                ),
                placement=kind("random", "inhibition", count=count)
                | kind("stem_map", values=stems)
                | kind("random", intensity=intensity)
                | kind("matern2", intensity=intensity, distance=maybe(0.1, 3, 1e-300, 1e9))
                | kind(
                    "thomas",
                    intensity=intensity,
                    mean_offspring=maybe(1, 4),
                    sigma=maybe(0.01, 3, 1e-300, 1e-15, 1e9),
                )
                | kind("grid", "hexagonal", spacing=length),
                sizes=kind("uniform", min=st.just(0), max=size)
                | kind(
                    "normal", "lognormal", mean=number(1, 20), sd=maybe(0.1, 20, 1e-300, 1e-15, 1e6)
                )
                | kind("equal", value=size)
                | kind("resample", values=st.lists(size, min_size=1, max_size=3)),
                geometry=section(
                    coefficient=number(0.005 * unit, 0.2 * unit, 1e-100, 1e-20, 1e20, 1e100),
                    exponent=maybe(0.2, 1, 1e-300, 3, 100),
                    zoi_scale=scale,
                ),
                competition=st.just(competition),
                growth=kind(
                    "richards",
                    rate=rate,
                    period=number(0.5, 5, 1e-300, 1e300),
                    shape=number(0.03, 2, 1e-300, 1e300),
                    max_size=size,
                )
                | kind("metabolic", gain=rate, maintenance=rate)
                | kind("exponential", rate=rate)
                | kind("area_limited", rate=rate, max_size=size)
                | kind("power", rate=rate, asymmetry=st.floats(-1, 1.2)),
                variation=section(
                    per_plant=maybe(0.01, 1, 1e6),
                    per_step=maybe(0.01, 1, 1e6),
                    dieback=maybe(0.01, 1),
                    boost=number(0.5, 2, 0, 1e6),
                ),
                mortality=section(
                    contact=st.booleans(),
                    min_share=maybe(0.01, 1),
                    negative_growth=st.booleans(),
                    background=maybe(0.001, 0.3, 1e-300, 1e300),
                    background_exponent=maybe(0.1, 1, -100, 100),
                ),
                resources=section(
                    ground=kind("uniform")
                    | kind("gradient", low=level, high=level)
                    | kind(
                        "random_field",
                        variance=maybe(0.01, 1, 1e6),
                        correlation_length=number(0.1, 20, 1e-6, 1e9),
                    ),
                    weather=kind("constant")
                    | kind("random", cv=maybe(0.1, 1, 1e6), period=number(0.1, 5, 1e300))
                    | kind(
                        "series",
                        values=st.lists(level, min_size=1, max_size=4),
                        repeat=st.just(True),
                    ),
                ),
                management=section(
                    thinnings=st.lists(
                        kind(*selections, **thinning, fraction=st.floats(0, 1))
                        | kind(*selections, **thinning, density=intensity),
                        max_size=2,
                    )
                ),
                output=section(snapshots=st.just("all"), size_bins=st.integers(1, 30)),
            )
        )

    return scenario()
