import math
import operator
import pickle
import random

import attrs
import numpy as np
import pytest

from pdeabc._base.errors import PdeabcError
from pdeabc._cases.formula import FUNCTIONS, Formula

XT = ("x", "t")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*x^2 + 1", 19),
        ("-x^2", -9),
        ("2^x^t", 512),
        ("t**-1", 0.5),
        ("x - t - 1", 0),
        ("x / t / 2", 0.75),
        (" 007 +\n .5e1", 12),
        ("cos(pi) + log(e)", 0),
        ("(x > t) + (x >= 3) + (x != t) - (x == t)", 3),
        ("1 < t <= 2 < x", 1),
        ("1 < x < t", 0),
        ("-(x > t)", -1),
        ("min(x, t, 5) * max(x, t)", 6),
        ("mod(-x, t)", 1),
        ("step(t - 2) + step(-x)", 1),
        ("where(t > x, log(-1), 4)", 4),
        ("abs(−x) + sign(-t)", 2),
        ("atan2(x, t)", math.atan2(3, 2)),
        ("10^30", 1e30),
    ],
)
def test_values(text, expected):
    assert Formula(text, XT)(3, 2) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("name", [n for n in FUNCTIONS if hasattr(math, n) and n != "atan2"])
def test_functions_agree_with_math(name):
    assert Formula(f"{name}(x)", ["x"])(0.3) == pytest.approx(getattr(math, name)(0.3), rel=1e-14)


def test_results_have_the_shape_of_all_arguments():
    x, t = np.arange(3), np.array([[1], [2]])
    assert Formula("x * t", XT)(x, t).tolist() == [[0, 1, 2], [0, 2, 4]]
    assert Formula("5", XT)(x, t).tolist() == [[5, 5, 5]] * 2
    assert isinstance(Formula("x", XT)(1, 2), float)
    assert not np.shares_memory(Formula("x", ["x"])(floats := np.ones(2)), floats)


def test_it_is_a_value():
    formula = Formula("lambda * τ * t", XT, {"lambda": 2, "τ": 3, "spare": 1})
    copy = pickle.loads(pickle.dumps(formula))
    assert copy == formula and hash(copy) == hash(formula) and copy(0, 5) == 30
    assert formula.names == {"lambda", "τ", "t"}
    other = attrs.evolve(formula, constants={"lambda": 1, "τ": 1})
    assert other != formula and other(0, 5) == 5
    assert repr(Formula("a*x", XT, {"a": 2})) == "Formula('a*x', ('x', 't'), {'a': 2.0})"


@pytest.mark.parametrize(
    "text", ["sqrt(x)", "x^0.5", "log(x) > 0", "step(log(x))", "where(log(x), 1, 2)", "0/0"]
)
def test_undefined_values_stay_nan_without_a_warning(text):
    assert math.isnan(Formula(text, XT)(-1, 0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exq(x)", "Did you mean 'exp'"),
        ("powr * x", "Did you mean 'power'"),
        ("2x", "operator"),
        ("2(x)", r"2\*\("),
        ("", "not complete"),
        ("sin", "is a function"),
        ("sin(x, t)", "takes 1"),
        ("max(x)", "2 or more"),
        ("1,5", "decimals with a point"),
        ("sin(*x)", "not one arithmetic"),
        ("sin(**x)", "not one arithmetic"),
        ("x.real", "'.' at position 2"),
        ("open('a')", "not allowed"),
        ("x if t else 1", "not complete"),
        ("1j", "not complete"),
        ("9^9^9", "exponent"),
        ("1e999", "beyond"),
        pytest.param("x" + " " * 4000, "longer than", id="length"),
        pytest.param("(" * 51 + "x" + ")" * 51, "nest", id="brackets"),
        pytest.param("-" * 3999 + "x", "nest", id="signs"),
        pytest.param("x+" * 1999 + "x", "nest", id="sum"),
        pytest.param("x^" * 1999 + "x", "nest", id="tower"),
        (5, "must be text"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(PdeabcError, match=message):
        Formula(text, XT, {"power": 1})


@pytest.mark.parametrize("constants", [{"x": 1}, {"a": "1"}, {"a": math.nan}, {"a": 10**400}])
def test_bad_constants(constants):
    with pytest.raises(PdeabcError, match="constant"):
        Formula("1", XT, constants)


def random_formula(rng, depth):
    """Text and its value at x = 0.7 and t = 1.9, worked out separately."""
    if depth == 0:
        number = round(rng.uniform(0.1, 3), 2)
        return rng.choice([("x", 0.7), ("t", 1.9), ("pi", math.pi), (str(number), number)])
    (left, a), (right, b) = (random_formula(rng, rng.randrange(depth)) for _ in range(2))
    binary = {"+": operator.add, "-": operator.sub, "*": operator.mul}
    return rng.choice(
        [
            *[(f"({left} {sign} {right})", apply(a, b)) for sign, apply in binary.items()],
            (f"({left}/(1 + {right}^2))", a / (1 + b**2)),
            (f"(-sin({left})**2)", -(math.sin(a) ** 2)),
            (f"max({left}, erf({right}))", max(a, math.erf(b))),
            (f"where({left} < 1.234, {left}, {right})", a if a < 1.234 else b),
        ]
    )


def test_random_formulas_give_the_right_value():
    rng = random.Random(0)
    for _ in range(500):
        text, value = random_formula(rng, 5)
        assert Formula(text, XT)(0.7, 1.9) == pytest.approx(value, rel=1e-11, abs=1e-13), text


def test_random_text_gives_a_result_or_a_refusal():
    rng = random.Random(0)
    pieces = [*"xxt120+-*/^(),<.e \n\0'_[²٣", "**", "==", "sin(", "max(", "if", "1e308", "\ud800"]
    results = 0
    for _ in range(20_000):
        try:
            formula = Formula("".join(rng.choices(pieces, k=rng.randint(1, 7))), XT)
        except PdeabcError:
            continue
        result = formula([-1, 0, 2], 0)
        assert result.shape == (3,) and result.dtype == float
        results += 1
    assert results > 500
