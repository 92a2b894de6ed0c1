"""Each plugin here has one fault, and the kit must name that fault."""

import math
import subprocess
import sys
import threading

import attrs
import numpy as np
import pytest

from pdeabc import BoundaryCondition, HeatLaw, Model, PdeabcError, parameter, s
from pdeabc.testing import check_boundary, check_model
from pdeabc_plugins import DPL, Dirichlet, Fourier, Neumann, Radiation, Robin

GOLD = DPL(conductivity=315, density=19300, specific_heat=129, tau_q=8.5e-12, tau_T=9e-11)


def boundary(law, h=2.0, unit="W/m^2/K"):
    """A boundary with one parameter, whose equations are law(h, port, T − initial)."""

    @attrs.frozen
    class Faulty(BoundaryCondition):
        coefficient: float = parameter(unit=unit)

        def equations(self, port):
            return law(self.coefficient, port, port.temperature - port.initial)

    return Faulty(h)


def sound(h, port, rise):
    return port.heat_in == -h * rise


def one_sided(h, port, rise):
    return port.heat_in == (-h if port.side == "right" else h) * rise


def active(h, port, rise):
    return port.heat_in == h * rise


def barely_active(h, port, rise):
    return port.heat_in == 1e-3 * h * rise


def active_and_nonlinear(h, port, rise):
    return port.heat_in == port.nonlinear(lambda u: h * u, rise)


def rate(h, port):
    return h**2 / (port.law.conductivity * port.law.capacity)


def growing_unknown(h, port, rise):
    memory = port.unknown()
    return [port.heat_in == -h * (rise + memory / 100), (s / rate(h, port) - 0.01) * memory == rise]


def ringing_unknown(h, port, rise):
    memory, slow = port.unknown(), s / rate(h, port)
    return [port.heat_in == -h * (rise + memory / 100), (slow**2 - 0.1 * slow + 1) * memory == rise]


def hidden_time(h, port, rise):
    return (1 + 1e-9 * s) * port.heat_in == -h * rise


def hidden_floor(h, port, rise):
    return port.heat_in == -max(h, 1e-12) * rise


def hidden_temperature(h, port, rise):
    return port.heat_in == -port.nonlinear(lambda u: h * u * (1 + u * u), rise)


def matched(port):
    return math.sqrt(port.law.conductivity * port.law.capacity / port.t_end)


def forgetful(h, port, rise):
    return port.heat_in == -matched(port) * rise


def forgetful_with_unknown(h, port, rise):
    memory = port.unknown()
    return [port.heat_in == -h * memory, (1 + port.t_end / 10 * s) * memory == rise]


def mindful(h, port, rise):
    return port.heat_in == -port.remember("h", lambda: matched(port)) * rise


def remembers_an_array(h, port, rise):
    return port.heat_in == -port.remember("h", lambda: np.array([h])) * rise


def extra_half_cell(h, port, rise):
    return port.heat_in == -rise / (1 / h + port.cell_width / 2 / port.law.conductivity)


def extra_sliver(h, port, rise):
    return port.heat_in == -rise / (1 / h + port.cell_width / 100 / port.law.conductivity)


def lagged_by_a_step(h, port, rise):
    return (1 + (port.dt or 0) * s) * port.heat_in == -h * rise


def differs_when_adaptive(h, port, rise):
    return port.heat_in == -(h if port.dt else 2 * h) * rise


def needs_a_step(h, port, rise):
    return port.heat_in == -h * port.dt / port.dt * rise


FAULTS = {
    one_sided: "sides check.*mirror image.*port.side",
    active: "stability check.*unstable.*Check the signs",
    barely_active: "stability check.*unstable",
    active_and_nonlinear: "stability check.*unstable",
    growing_unknown: "stability check.*each unknown must decay",
    ringing_unknown: "stability check.*each unknown must decay",
    hidden_time: "scale check.*hidden absolute scale",
    hidden_floor: "scale check.*hidden absolute scale",
    hidden_temperature: "scale check.*hidden absolute scale",
    forgetful: "restart check.*differs.*port.remember",
    forgetful_with_unknown: "restart check.*cannot be resumed.*port.remember",
    remembers_an_array: "to run.*not plain JSON",
    extra_half_cell: "order check.*order 1.0 as the cells shrink.*port.cell_width",
    extra_sliver: "order check.*as the cells shrink",
    lagged_by_a_step: "order check.*order 1.0 as dt shrinks.*port.dt",
    differs_when_adaptive: "schemes check.*port.dt",
    needs_a_step: "schemes check.*NoneType",
}
SCALES = {"unit": (None, 2.0), "gold": (GOLD, 5e9)}


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("law", FAULTS, ids=lambda law: law.__name__)
def test_a_faulty_boundary_fails_with_its_fault(law, scale):
    model, h = SCALES[scale]
    with pytest.raises(AssertionError, match=f"Faulty fails (the )?{FAULTS[law]}"):
        check_boundary(boundary(law, h), model=model)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("law", [sound, mindful])
def test_the_mended_boundary_passes(law, scale):
    model, h = SCALES[scale]
    check_boundary(boundary(law, h), model=model)


@attrs.frozen
class Locked(Robin):
    lock: object = attrs.Factory(threading.Lock)


@attrs.frozen
class LockedModel(Fourier):
    lock: object = attrs.Factory(threading.Lock)


def test_unpicklable_plugins_fail():
    with pytest.raises(AssertionError, match=r"Locked fails the pickling check.*_thread.lock"):
        check_boundary(Locked(1, 0))
    with pytest.raises(AssertionError, match="LockedModel fails the pickling check"):
        check_model(LockedModel())


def test_a_plugin_that_changes_as_it_is_used_fails():
    class Wearing(BoundaryCondition):
        def equations(self, port):
            self.h = getattr(self, "h", 0) + 1
            return port.heat_in == -self.h * port.temperature

    with pytest.raises(AssertionError, match=r"pickling check.*change nothing when it is used"):
        check_boundary(Wearing())


@pytest.mark.parametrize(
    "unit, message",
    [
        (None, r"Faulty.coefficient has no unit.*parameter\(unit="),
        ("W/m/K", "wrong unit"),
    ],
)
def test_a_missing_or_wrong_unit_is_pointed_out(unit, message):
    with pytest.raises(AssertionError, match=f"scale check.*{message}"):
        check_boundary(boundary(sound, unit=unit))


def test_a_unit_that_does_not_parse_is_named():
    with pytest.raises(AssertionError, match="Unknown unit 'wat'"):
        check_boundary(boundary(sound, unit="wat/m^2/K"))


def test_a_plain_class_is_told_how_to_declare_units():
    class Plain(BoundaryCondition):
        def __init__(self, h):
            self.h = h

        def equations(self, port):
            return port.heat_in == -self.h * port.temperature

    with pytest.raises(AssertionError, match="Plain is not an attrs class"):
        check_boundary(Plain(2.0))
    check_boundary(Plain(2.0), skip=["scale"])


def test_a_signed_parameter_must_be_declared_and_must_be_signed():
    with pytest.raises(AssertionError, match=r"sides check.*signed=\["):
        check_boundary(Neumann(gradient=2))
    with pytest.raises(AssertionError, match="sides check"):
        check_boundary(Neumann(flux=2), signed=["flux"])


@pytest.mark.parametrize("constants", [[], ["W/m^2/K^3"]])
def test_a_constant_of_nature_must_be_declared_rightly(constants):
    with pytest.raises(AssertionError, match=r"scale check.*constants=\["):
        check_boundary(Radiation(0.8, 500), temperature_unit="K", constants=constants)


def test_constants_cannot_switch_the_scale_check_off():
    with pytest.raises(AssertionError, match="no unit free"):
        check_boundary(Dirichlet(1), constants=["m", "s", "kg", "K"])


def model(flux=lambda lag: 1, gradient=lambda lag: 1, loss=0.0, tau=1.0):
    @attrs.frozen
    class Faulty(Model):
        k: float = parameter(3.0, unit="W/m/K")
        capacity: float = parameter(2.0, unit="J/m^3/K")
        lag: float = parameter(tau, unit="s")

        def law(self):
            return HeatLaw(
                energy=self.capacity * (s + loss / self.lag),
                flux=flux(self.lag * s),
                gradient=self.k * gradient(self.lag * s),
            )

    return Faulty()


def second_order(ratio):
    return {"flux": lambda z: 1 + z + z**2 / 2, "gradient": lambda z: 1 + ratio * z}


@pytest.mark.parametrize("tau", [1e-14, 1.0, 1e9])
@pytest.mark.parametrize(
    "terms",
    [
        second_order(0.499),
        second_order(0.0),
        {"flux": lambda z: 1 - z},
        {"gradient": lambda z: 1 - z},
        {"loss": -1.0},
    ],
)
def test_an_unstable_model_fails(terms, tau):
    with pytest.raises(AssertionError, match=r"stability check.*ripple of wavelength"):
        check_model(model(**terms, tau=tau))


@pytest.mark.parametrize("tau", [1e-14, 1.0, 1e9])
def test_a_model_just_inside_its_stable_range_passes(tau):
    check_model(model(**second_order(0.501), tau=tau))


def test_a_model_with_a_hidden_time_fails():
    with pytest.raises(AssertionError, match=r"scale check.*hidden absolute scale"):
        check_model(model(flux=lambda z: 1 + 1e-3 * s))


@pytest.mark.parametrize(
    "plugin, options, message",
    [
        (Dirichlet, {}, "Call the class"),
        (Fourier(), {}, "must be a BoundaryCondition"),
        (Dirichlet(), {"model": "dpl"}, "pdeabc.model"),
        (Dirichlet(), {"skip": ["scales"]}, "Did you mean 'scale'"),
        (Dirichlet(), {"signed": ["flux"]}, "Known: temperature"),
        (Dirichlet(), {"constants": ["sigma!"]}, "not a unit"),
        (Dirichlet(), {"duration": 0}, "duration must be positive"),
        (Dirichlet(), {"temperature_unit": "F"}, "Known: K, degC"),
    ],
)
def test_a_wrong_call_is_refused(plugin, options, message):
    with pytest.raises(PdeabcError, match=message):
        check_boundary(plugin, **options)


def test_the_kit_needs_neither_pytest_nor_the_built_ins():
    script = """
import sys, pdeabc, pdeabc.testing
class Wall(pdeabc.BoundaryCondition):
    def equations(self, port):
        return port.temperature == port.initial
pdeabc.testing.check_boundary(Wall())
print(sorted({"pytest", "pdeabc_plugins"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
