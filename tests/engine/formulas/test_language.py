"""The formula language, against NumPy. ZOI_RS_FUZZ_ROUNDS makes the fuzzing longer."""

import math
import os
import random

import numpy as np
import pytest

import zoi_rs as zoi
from zoi_rs import _core
from zoi_rs.census.equation import evaluate

INF, NAN = math.inf, math.nan
ODD = np.array([0, 1, -1, 2, -3, 0.5, -2.5, 1e-310, 1e200, -1e200, INF, -INF, NAN])


def calculate(text, **columns):
    columns = {name: np.array(values, float) for name, values in columns.items()}
    return _core.calculate(text, columns or {"a": np.zeros(1)})[0]


def passing_nan(function):
    return lambda *xs: np.where(np.isnan(xs).any(axis=0), NAN, function(*xs))


def choose(test, yes, no):
    return np.where(np.isnan(test), NAN, np.where(test != 0, yes, no))


def power(base, exponent):
    # C gives -inf a root, which no other negative number has.
    return np.where((base < 0) & (np.floor(exponent) != exponent), NAN, base**exponent)


truth = passing_nan(lambda a: a != 0)
SMOOTH = {
    "({} + {})": np.add,
    "({} - {})": np.subtract,
    "({} * {})": np.multiply,
    "({} / {})": np.divide,
    "({} ^ {})": passing_nan(power),
    "min({}, {})": np.minimum,
    "max({}, {})": np.maximum,
    "(-{})": np.negative,
    "abs({})": np.abs,
    "sqrt({})": np.sqrt,
    "exp({})": np.exp,
    "ln({})": np.log,
    "log10({})": np.log10,
    "sin({})": np.sin,
    "cos({})": np.cos,
}
STEPPED = {
    "floor({})": np.floor,
    "({} < {})": passing_nan(np.less),
    "({} <= {})": passing_nan(np.less_equal),
    "({} > {})": passing_nan(np.greater),
    "({} >= {})": passing_nan(np.greater_equal),
    "({} == {})": passing_nan(np.equal),
    "({} != {})": passing_nan(np.not_equal),
    "(not {})": lambda a: 1 - truth(a),
    "({} and {})": lambda a, b: choose(a, truth(b), 0),
    "({} or {})": lambda a, b: choose(a, 1, truth(b)),
    "if({}, {}, {})": choose,
}
OPERATIONS = SMOOTH | STEPPED


@pytest.mark.parametrize("form", OPERATIONS)
def test_each_operation_agrees_with_numpy_on_odd_numbers(form):
    names = "abc"[: form.count("{}")]
    operands = [grid.ravel() for grid in np.meshgrid(*[ODD] * len(names))]
    with np.errstate(all="ignore"):
        expected = OPERATIONS[form](*operands)
    found = calculate(form.format(*names), **dict(zip(names, operands, strict=True)))
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-300)


def random_formula(rng, depth, variants):
    """Return a formula, and its value for each variant of the columns."""
    if depth == 0 or rng.random() < 0.15:
        if rng.random() < 0.6:
            name = rng.choice("abc")
            return name, variants[name]
        number = rng.choice([0, 1, 2, 3, 7, 0.5, 0.75, 1.3])
        return str(number), np.full_like(variants["a"], number)
    form = rng.choice(list(OPERATIONS))
    parts = [random_formula(rng, depth - 1, variants) for _ in range(form.count("{}"))]
    value = OPERATIONS[form](*(value for _, value in parts)).astype(float)
    # Rounding differs between the two, so the variants after the first have some of their own.
    if form in SMOOTH:
        value[1:] *= 1 + 1e-14 * np.array([[1], [-1]]) * rng.choice([-2, -1, 1, 2])
    return form.format(*(text for text, _ in parts)), value


def test_random_formulas_agree_with_numpy():
    rng, numbers = random.Random(1), np.random.default_rng(1)
    columns = {name: numbers.uniform(-1, 4, 141) for name in "abc"}
    variants = {name: np.stack([values] * 3) for name, values in columns.items()}
    compared = 0
    for _ in range(1500):
        with np.errstate(all="ignore"):
            text, (expected, *rounded) = random_formula(rng, 4, variants)
            is_steady = np.isclose(rounded, expected, 1e-11, 1e-200, equal_nan=True).all(axis=0)
        found = calculate(text, **columns)
        is_close = np.isclose(found, expected, 1e-9, 1e-12, equal_nan=True)
        assert is_close[is_steady].all(), text
        compared += np.isfinite(expected[is_steady]).sum()
    assert compared > 100_000


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1 * 4", 2),
        ("2 ** 3 ** 0", 2),
        ("8 / 4 / 2 - 3 - 1", -3),
        ("1 + 2 * 3 < 8", 1),
        ("not 1 > 2 and 0", 0),
        ("1 or 0 and 0", 1),
        ("max(1, 5, 2) + min(.5, 5., 1e3, 2E-1)", 5.2),
        ("log10(1000) + cos(pi) + true", 3),
        ("(a + 10)^2 + (a - 2)^3 + (a + 2)^-2", 92.25),
        ("if(a > 0, ln(a - 1), 7)", 7),
    ],
)
def test_precedence_and_spelling(text, value):
    assert calculate(text).tolist() == [value]


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("2 * sise", "'sise' is not known. Did you mean 'size'", "sise"),
        ("sqr(size)", "Did you mean 'sqrt'", "sqr"),
        ("log(size)", "ln or log10", "log"),
        ("2 size", "operator is missing", "size"),
        ("(1 + size", "never closed", "("),
        ("size)", "never opened", ")"),
        ("0,5 * size", "Write decimals as 0.5", ","),
        ("1 < size < 2", "do not chain", "<"),
        ("size = 1", "write ==", "="),
        ("π * size", "Names have the letters", "π"),
        ("1.2.3", "not a number", "1.2.3"),
        ("normal(1, 2)", "takes no values", "normal"),
        ("if(size, 1)", "three values", "if"),
        ("1 if size else 2", r"if\(test, a, b\)", "if"),
        ("__import__('os')", "no meaning", "'"),
        ("1 + growth", "'growth' is not known here", "growth"),
        ("distance", "'distance' is not known here", "distance"),
        ("other.size", "Only the `sum` of a `neighbours`", "other.size"),
        ("0 / 0", "gives NaN", "0 / 0"),
    ],
)
def test_a_mistake_is_shown_in_place(text, message, marked):
    with pytest.raises(zoi.ScenarioError, match=f"^growth.rate: .*{message}") as caught:
        zoi.Scenario(model="custom", growth={"rate": text})
    *_, line, marks = str(caught.value).splitlines()
    assert line.strip() == text
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"define": {"a": "b", "b": "c + 1", "c": "a"}}, "circle, a -> b -> c -> a"),
        ({"define": {"a": "growth"}, "growth": {"rate": "a"}}, "define.a: 'growth' is not known"),
        ({"layers": {"a": {"kind": "vag", "radius": "a"}}}, "layers.a.radius: .*circle"),
        ({"layers": {"a": {"kind": "vag", "radius": "growth"}}}, "radius: 'growth' is not known"),
        ({"layers": {"a": {"kind": "exact", "radius": 1, "weight": "distance"}}}, "weight: 'dist"),
        ({"layers": {"a": {"kind": "vag", "radius": -1}}}, "layers.a.radius: it gives -1"),
        ({"geometry": {"crown": "weather"}}, "geometry.crown: 'weather' is not known here"),
        ({"geometry": {"crown": "a"}, "define": {"a": "uniform()"}}, "crown has no draws"),
        ({"state": {"a": {"start": "b"}, "b": {}}}, "state.a.start: 'b' is not known here"),
        ({"state": {"a": {"next": 1, "rate": 1}}}, "not both"),
        ({"define": {"unused": "nothing"}}, "define.unused: 'nothing' is not known"),
        ({"parameters": {"size": 1}}, "parameters.size: 'size' is a built-in name"),
        ({"parameters": {"a": 1}, "define": {"a": 2}}, "define.a: 'a' also names parameters.a"),
        ({"parameters": {"2a": 1}}, "starts with a letter"),
        ({"parameters": {"a": "2/3"}}, "^parameters.a: must be a number.*under `define`"),
        ({"parameters": {"a": {"mean": 1}}}, "^parameters.a.kind: missing"),
        ({"parameters": {"a": {"kind": "normal", "mean": 1}}}, "^parameters.a.sd: missing"),
        ({"parameters": {"a": {"column": "h"}}}, "needs a stem map"),
        ({"define": {"a": "if(size", "1": None, "0)": None}}, "starts with a letter"),
        ({"mortality": {"when": "min(size", "1)": None}}, "needs quotes"),
        ({"mortality": {"hazard": [1]}}, "must be a formula"),
        ({"define": {"label": 1}, "output": {"plants": ["label"]}}, "plant_label is a built-in"),
        ({"output": {"means": ["lihgt"]}}, "output.means: 'lihgt' is not known"),
        ({"output": {"means": ["size^2"]}}, "is no name"),
        ({"growth": {"rate": "1+" * 5000 + "1"}}, "over 10000 characters"),
        ({"growth": {"rate": "(" * 600 + "1" + ")" * 600}}, "nested over 500"),
        ({"define": {f"a{n:03}": f"a{n + 1:03}" for n in range(200)}}, "nested over 100"),
        (
            {
                "define": {
                    f"a{n}": "+".join(f"size*{n}.{k}1" for k in range(500)) for n in range(20)
                }
            },
            "over 20000 operations",
        ),
    ],
)
def test_a_mistake_in_a_model_is_found_before_the_run(sections, message):
    with pytest.raises(zoi.ScenarioError, match=message):
        zoi.Scenario(model="custom", **sections)


def test_definitions_that_double_do_not_expand():
    define = {"a0": "size"} | {f"a{n + 1}": f"(a{n} + a{n}) / 2" for n in range(90)}
    ds = zoi.simulate({"model": "custom", "define": define, "output": {"means": ["a90"]}})
    assert (ds["mean_a90"] == 1).all()


def test_any_text_gives_numbers_or_a_mistake():
    rng = random.Random(2)
    pieces = "a b 1 0 .5 1e 1e9 1e999 ( ) ( ) , + - * / ^ ** < <= == != and or not if( min( ln("
    pieces = [*pieces.split(), "normal()", "other.", "pi", " ", "\n", "é", "\0", "²", "_", "."]
    columns, outcomes = {"a": ODD, "b": ODD[::-1].copy()}, set()
    variants = {name: np.ones((3, 1)) for name in "abc"}
    for _ in range(int(os.environ.get("ZOI_RS_FUZZ_ROUNDS", 200))):
        with np.errstate(all="ignore"):
            sound = random_formula(rng, 3, variants)[0].replace("c", "a")
        for _ in range(50):
            noise, cut = "".join(rng.choices(pieces, k=rng.randrange(8))), rng.randrange(len(sound))
            text = rng.choice([noise, sound[:cut] + noise + sound[cut + rng.randrange(3) :]])
            try:
                outcomes.add(len(_core.calculate(text, columns)[0]))
            except _core.FormulaError as error:
                outcomes.add(0 <= error.args[2] < error.args[3] <= len(text) + 1 and "mistake")
    assert outcomes == {len(ODD), "mistake"}


@pytest.mark.parametrize(
    "equation",
    ["0.04*d^2*h", "+4e-2 * d**2 * --h", "(0x4 * d^2 *\n h / 1_00)  # dm3", "exp(ln(.04*d*d*h,))"],
)
def test_a_volume_equation_may_be_spelt_as_in_python(equation):
    d, h = np.array([10.0, 30.0]), np.array([8.0, 21.0])
    np.testing.assert_allclose(evaluate(equation, d, h), 0.04 * d**2 * h, rtol=1e-14)


@pytest.mark.parametrize(
    ("equation", "message"),
    [("d * h", "uses h"), ("d * normal()", "no random draws"), ("2 * pi", "one volume for each")],
)
def test_a_volume_equation_is_of_the_trees_alone(equation, message):
    with pytest.raises(zoi.InputError, match=message):
        evaluate(equation, np.ones(2), None)
