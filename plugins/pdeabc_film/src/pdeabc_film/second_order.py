import attrs

from pdeabc import HeatLaw, Model, PdeabcError, parameter, s


@attrs.frozen
class SecondOrderDPL(Model):
    """(1 + τq s + τq² s²/2) q = −k (1 + τT s) ∇T. Short ripples grow if τT < τq/2."""

    conductivity: float = parameter(unit="W/m/K", bound="positive")
    capacity: float = parameter(unit="J/m^3/K", bound="positive")
    tau_q: float = parameter(unit="s", bound="non-negative")
    tau_T: float = parameter(unit="s", bound="non-negative")

    def law(self) -> HeatLaw:
        if self.tau_T < self.tau_q / 2:
            raise PdeabcError(f"{self} is unstable. It needs tau_T >= tau_q / 2.")
        flux, gradient = 1 + self.tau_q * s + (self.tau_q * s) ** 2 / 2, 1 + self.tau_T * s
        return HeatLaw(energy=self.capacity * s, flux=flux, gradient=self.conductivity * gradient)
