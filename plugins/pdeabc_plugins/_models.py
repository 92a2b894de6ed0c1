"""Fourier's law and its lagging relatives."""

from __future__ import annotations

import attrs

from pdeabc import HeatLaw, Model, parameter, s


@attrs.frozen(kw_only=True)
class _Material(Model):
    conductivity: float = parameter(1.0, unit="W/m/K", bound="positive")
    density: float = parameter(1.0, unit="kg/m^3", bound="positive")
    specific_heat: float = parameter(1.0, unit="J/kg/K", bound="positive")

    def _lagging(self, tau_q: float, tau_T: float) -> HeatLaw:
        return HeatLaw(
            energy=self.density * self.specific_heat * s,
            flux=1 + tau_q * s,
            gradient=self.conductivity * (1 + tau_T * s),
        )


@attrs.frozen(kw_only=True)
class Fourier(_Material):
    """q = −k ∇T, with ρc ∂T/∂t = −div q + Q."""

    def law(self) -> HeatLaw:
        return self._lagging(0.0, 0.0)


@attrs.frozen(kw_only=True)
class SPL(_Material):
    """q + τq ∂q/∂t = −k ∇T: single-phase lag, in which heat travels as a damped wave."""

    tau_q: float = parameter(unit="s", bound="non-negative")

    def law(self) -> HeatLaw:
        return self._lagging(self.tau_q, 0.0)


@attrs.frozen(kw_only=True)
class DPL(_Material):
    """q + τq ∂q/∂t = −k (∇T + τT ∂∇T/∂t): dual-phase lag. Either lag may be 0."""

    tau_q: float = parameter(unit="s", bound="non-negative")
    tau_T: float = parameter(unit="s", bound="non-negative")

    def law(self) -> HeatLaw:
        return self._lagging(self.tau_q, self.tau_T)


@attrs.frozen(kw_only=True)
class Bioheat(_Material):
    """ρc ∂T/∂t = −div q + ω ρb cb (Ta − T) + Qm + Q: Pennes' tissue, with the lags of `DPL`."""

    tau_q: float = parameter(0.0, unit="s", bound="non-negative")
    tau_T: float = parameter(0.0, unit="s", bound="non-negative")
    perfusion: float = parameter(unit="1/s", bound="non-negative")
    blood_density: float = parameter(unit="kg/m^3", bound="positive")
    blood_specific_heat: float = parameter(unit="J/kg/K", bound="positive")
    arterial_temperature: float = parameter(unit="temperature")
    metabolic_heat: float = parameter(0.0, unit="W/m^3")

    def law(self) -> HeatLaw:
        tissue = self._lagging(self.tau_q, self.tau_T)
        exchange = self.perfusion * self.blood_density * self.blood_specific_heat
        heat = exchange * self.arterial_temperature + self.metabolic_heat
        return attrs.evolve(tissue, energy=tissue.energy + exchange, heat=heat)
