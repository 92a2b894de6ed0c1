"""``ds.pdeabc``: what can be read from a result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import xarray as xr
from numpy.typing import ArrayLike

from pdeabc._analysis import dose, measures
from pdeabc._analysis.history import checked
from pdeabc._base.extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Accessor:
    """Analysis and plots of a result. Each uses the stored times and places alone."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def energy_balance(self) -> xr.Dataset:
        """residual = stored − generated − in_left − in_right, each summed from t = 0."""
        return measures.energy_balance(checked(self._dataset))

    def peak(self) -> xr.Dataset:
        """The highest ``temperature`` at each x, and the first stored ``time`` that has it."""
        return measures.peak(checked(self._dataset))

    def penetration_depth(
        self, fraction: float = 0.01, *, side: Literal["left", "right"] = "left"
    ) -> xr.DataArray:
        """The depth beyond which |T − T(0)| is below `fraction` of its largest, at each time.

        Depth counts from the stored x nearest to `side`. It is NaN, with a warning, once it is
        past the last stored x.
        """
        return measures.penetration_depth(checked(self._dataset), fraction, side)

    def damage(
        self,
        *,
        frequency_factor: float = dose.HENRIQUES_FACTOR,
        activation_temperature: float = dose.HENRIQUES_TEMPERATURE,
    ) -> xr.DataArray:
        """Ω(t, x) = ∫ A exp(−E/(R T)) dt: Arrhenius damage up to each stored time.

        `frequency_factor` is A in 1/s, and `activation_temperature` is E/R in kelvin. The
        defaults are Henriques' for skin, 3.1e98 /s and 75,000 K. (Some codes use 75,535 K, which
        gives about a fifth of the damage.) The result's attributes record both.
        """
        return dose.damage(checked(self._dataset), frequency_factor, activation_temperature)

    def cem43(self) -> xr.DataArray:
        """∫ R^(43 − T) dt in minutes, up to each stored time: the thermal dose.

        T is in °C. R is 0.5 above 43 °C and 0.25 below.
        """
        return dose.cem43(checked(self._dataset))

    def plot(
        self,
        kind: str | None = None,
        *,
        variable: str = "temperature",
        times: ArrayLike | None = None,
        probes: ArrayLike | None = None,
        ax: Any = None,
    ) -> Figure:
        """Draw the result, and return the matplotlib figure.

        Parameters
        ----------
        kind
            ``"profiles"``, ``"histories"``, ``"map"``, ``"energy"``, ``"convergence"``,
            ``"comparison"``, ``"reflection"`` or ``"fit"``. By default, what suits the Dataset.
        variable
            What profiles, histories and maps show.
        times, probes
            When and where. The nearest stored values are drawn, and the legend gives them.
        ax
            Axes to draw on: three for a comparison, one or two for a fit, otherwise one. They
            keep SI coordinates, whatever unit their ticks are in.
        """
        require("matplotlib", "Plotting")
        from pdeabc._analysis.plots.curves import Request
        from pdeabc._analysis.plots.figure import draw

        return draw(kind, Request(checked(self._dataset), variable, times, probes), ax)
