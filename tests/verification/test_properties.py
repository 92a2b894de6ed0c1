"""Seeded properties that any right solver has, on random layered problems."""

import attrs
import numpy as np
import pytest

from pdeabc import Grid, Layer, Layered, Problem, Pulse, Separable, Series, solve
from pdeabc_plugins import Bioheat, Dirichlet, Neumann, PadeABC, Robin, Transparent
from support.problems import difference

SEEDS = range(24)
OPTIONS = [{"dt": 1 / 40}, {"dt": 1 / 40, "scheme": "crank-nicolson"}, {"rtol": 1e-7}]


def random_problem(seed, length=1.0, time=1.0, kelvin=1.0, mirror=False, curved=True):
    """The same problem for a seed, in any units, and optionally mirrored."""
    random = np.random.default_rng(seed)
    geometry = random.choice(["slab", "cylinder", "sphere"]) if curved else "slab"
    conductance = length / time

    def material():
        k, capacity, a, b, perfusion = 10 ** random.uniform(-1, 0.5, 5)
        a, b, perfusion = np.array([a, b, perfusion]) * (random.random(3) < 0.7)
        if OPTIONS[seed % 3].get("rtol") and a:  # rtol does not bound the error at a sharp front
            b = b or a / 2
        return Bioheat(
            conductivity=k * length * conductance,
            density=capacity,
            tau_q=a * time / 5,
            tau_T=b * time / 5,
            perfusion=perfusion / time,
            blood_density=1,
            blood_specific_heat=1,
            arterial_temperature=2 * kelvin,
        )

    def boundary(kind):
        wave = Series(np.array([0, 0.3, 0.6, 1]) * time, random.normal(size=4) * kelvin)
        return [
            Dirichlet(wave),
            Neumann(flux=Pulse(kelvin * length, 0.4 * time, 0.2 * time)),
            Robin(2 * conductance, lambda t: kelvin * np.cos(3 * t / time)),
            PadeABC(12) if geometry == "slab" else Neumann(),
            Transparent(tol=1e-10),
        ][kind]

    def bump(x):
        place = 3 - x / length if mirror else x / length
        return kelvin * np.exp(-(((place - 1.45) / 0.1) ** 2))

    order = slice(None, None, -1 if mirror else 1)
    models = [material() for _ in range(3)][order]
    thicknesses = [0.3, 0.25, 0.45][order]
    resistances = [0.3 / conductance * (seed % 2), 0.0][order]
    layers = [Layer(models[k], thicknesses[k] * length, resistances[k]) for k in range(2)]
    nodes = np.sort(np.append(random.uniform(1, 2, 30), [1, 1.04, 1.96, 2]))
    left, right = [boundary(kind) for kind in (seed % 5, seed // 5 % 5)][order]
    return Problem(
        model=Layered([*layers, Layer(models[2])]),
        grid=Grid((3 - nodes[::-1] if mirror else nodes) * length),
        left=left,
        right=right,
        initial=lambda x: kelvin + bump(x),
        source=Separable(bump, lambda t: np.sin(4 * t / time) / time),
        forcing=(lambda x, t: bump(x) * t / time**2) if seed % 3 == 0 else None,
        geometry=str(geometry),
    )


def tolerance(options):
    """Rounding can change an adaptive run's steps, and so its answer by its own error."""
    return 1e-6 if "rtol" in options else 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_units_do_not_matter(seed, backend):
    corners = [[-15, -15, -15], [9, 9, 9], [-15, 9, -15], [9, -15, 9]]
    powers = corners[seed] if seed < 4 else np.random.default_rng(seed).uniform(-15, 9, 3)
    length, time, kelvin = 10.0 ** np.array(powers)
    options = OPTIONS[seed % 3]
    scaled = {key: value * time if key == "dt" else value for key, value in options.items()}
    unit = solve(random_problem(seed), 1, backend=backend, **options)
    other = solve(random_problem(seed, length, time, kelvin), time, backend=backend, **scaled)
    assert difference(other / kelvin, unit) < tolerance(options)
    flux = other / (kelvin * length / time)
    assert difference(flux, unit, "heat_flux") < 1e3 * tolerance(options)


@pytest.mark.parametrize("seed", SEEDS)
def test_mirroring_a_slab_mirrors_the_answer(seed, backend):
    options = OPTIONS[seed % 3] | {"backend": backend}
    plain = solve(random_problem(seed, curved=False), 1, **options)
    mirrored = solve(random_problem(seed, mirror=True, curved=False), 1, **options)
    back = mirrored.isel(x=slice(None, None, -1))
    assert difference(back, plain) < tolerance(options)
    assert difference(-back, plain, "heat_flux") < 1e3 * tolerance(options)


@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_a_layer_changes_nothing(seed, backend):
    problem = random_problem(seed)
    first, *rest = problem.model.layers
    cut = problem.grid.nodes[2] - 1
    halves = [Layer(first.model, cut), attrs.evolve(first, thickness=first.thickness - cut)]
    split = attrs.evolve(problem, model=Layered(halves + rest))
    options = OPTIONS[seed % 3] | {"backend": backend}
    assert difference(solve(split, 1, **options), solve(problem, 1, **options)) < tolerance(options)


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("seed", SEEDS)
def test_energy_balances(seed, options, backend):
    result = solve(random_problem(seed), 1, probes=[1.5], backend=backend, **options)
    gains = result.energy_generated + result.energy_in_left + result.energy_in_right
    assert abs(result.energy_stored - gains).max() < 1e-8 * abs(result.energy_stored).max()


@pytest.mark.parametrize("seed", SEEDS)
def test_both_steppers_give_the_same_numbers(seed):
    pytest.importorskip("numba")
    options = OPTIONS[seed % 3] | {"times": [0, 0.013, 0.5, 0.51, 0.52, 1]}
    slow, fast = (solve(random_problem(seed), 1, backend=b, **options) for b in ("lapack", "numba"))
    assert (slow.backend, fast.backend, slow.steps) == ("lapack", "numba", fast.steps)
    assert difference(slow, fast) < 1e-11
    assert difference(slow, fast, "heat_flux") < 1e-9
