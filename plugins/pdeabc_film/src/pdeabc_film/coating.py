import attrs
import numpy as np

from pdeabc import BoundaryCondition, Equation, Port, parameter


@attrs.frozen
class Coating(BoundaryCondition):
    """H = e√s (e₂ + e m)/(e + e₂ m), m = tanh √(sτ): a flat coating (e, τ) on a substrate (e₂)."""

    effusivity: float = parameter(unit="W*s^0.5/m^2/K", bound="positive")  # √(kρc)
    tau: float = parameter(unit="s", bound="positive")  # thickness²/diffusivity
    substrate_effusivity: float = parameter(unit="W*s^0.5/m^2/K", bound="positive")

    def admittance(self, s: np.ndarray) -> np.ndarray:
        e, e2, m = self.effusivity, self.substrate_effusivity, np.tanh(np.sqrt(s * self.tau))
        return e * np.sqrt(s) * (e2 + e * m) / (e + e2 * m)

    def equations(self, port: Port) -> Equation:
        return port.heat_in == -port.transfer(self.admittance, port.excess())
