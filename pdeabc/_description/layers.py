"""Bodies made of layers."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from pdeabc._base.checks import shown
from pdeabc._base.errors import PdeabcError
from pdeabc._description.model import Model, check_plugin
from pdeabc._description.parameters import parameter


@attrs.frozen
class Layer:
    """One material. `contact_resistance` R sits on its far face, where T drops by R·q."""

    model: Model
    thickness: float | None = parameter(None, unit="m", bound="positive")
    contact_resistance: float = parameter(0.0, unit="m^2*K/W", bound="non-negative")

    def __attrs_post_init__(self) -> None:
        check_plugin("Layer.model", self.model, Model)


def _layers(layers: Iterable[Layer]) -> tuple[Layer, ...]:
    result = tuple(layers) if isinstance(layers, Iterable) else ()
    if not result or not all(isinstance(layer, Layer) for layer in result):
        raise PdeabcError(f"Layered takes a list of Layer(model, thickness), not {shown(layers)}.")
    return result


@attrs.frozen
class Layered:
    """Layers from the grid's first node on. The last has no thickness, and carries on."""

    layers: tuple[Layer, ...] = attrs.field(converter=_layers)

    def __attrs_post_init__(self) -> None:
        *inner, last = self.layers
        for index, layer in enumerate(inner):
            if layer.thickness is None:
                raise PdeabcError(f"layers[{index}] needs a thickness: only the last has none.")
        if last.thickness is not None or last.contact_resistance:
            raise PdeabcError(
                f"The last layer has thickness={last.thickness} and contact_resistance="
                f"{last.contact_resistance}, but it carries on to the grid's end and has no far "
                "face. Leave both out."
            )
