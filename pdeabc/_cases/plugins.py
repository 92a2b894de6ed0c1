"""Models and boundaries by name. Only installed plugins can be named, never a module or a file."""

from __future__ import annotations

import inspect
from typing import Any

import attrs

from pdeabc._cases.document import Node
from pdeabc._cases.inputs import Inputs
from pdeabc._cases.quantities import ANY
from pdeabc._description.registry import catalogue

_KINDS = {
    "BoundaryCondition": "boundary",
    "Model": "model",
    "Signal": "signal",
    "Callable": "signal",
    "list": "other",
    "tuple": "other",
    "Sequence": "other",
    "str": "other",
    "float": "number",
}


@attrs.frozen
class Argument:
    """One parameter of a plugin. `kind` is "number", "signal", "model", "boundary" or "other"."""

    kind: str
    unit: str | None
    default: Any

    @property
    def is_required(self) -> bool:
        return self.default is inspect.Parameter.empty


def arguments_of(plugin: type) -> dict[str, Argument]:
    """From `parameter` where the plugin uses it, or else from its annotations."""
    fields = {f.alias: f for f in attrs.fields(plugin)} if attrs.has(plugin) else {}
    found = {}
    for name, given in inspect.signature(plugin).parameters.items():
        declared = fields[name].metadata if name in fields else {}
        if "signal" in declared:
            kind = "signal" if declared["signal"] else "number"
            found[name] = Argument(kind, declared["unit"], given.default)
        elif given.kind not in (given.VAR_POSITIONAL, given.VAR_KEYWORD):
            kind = next((v for k, v in _KINDS.items() if k in str(given.annotation)), "other")
            found[name] = Argument(kind, ANY, given.default)
    return found


def make_plugin(kind: str, node: Node, inputs: Inputs) -> Any:
    """A table with `name` and the plugin's parameters, or just the name."""
    if isinstance(node.value, str):
        node = attrs.evolve(node, value={"name": node.value})
    if not node["name"]:
        raise node.error(f"The key 'name' is missing. 'pdeabc plugins' lists each {kind}.")
    with node["name"].blamed():
        plugin = catalogue().find(kind, node["name"].text())
    arguments = arguments_of(plugin)
    required = [name for name, argument in arguments.items() if argument.is_required]
    keys = node.table({"name", *arguments}, *required)
    del keys["name"]
    values = {name: _value(arguments[name], each, inputs) for name, each in keys.items()}
    with node.blamed():
        try:
            return plugin(**values)
        except (TypeError, ValueError) as error:  # what attrs' own validators raise
            raise node.error(str(error.args[0] if error.args else error)) from error


def _value(argument: Argument, node: Node, inputs: Inputs) -> Any:
    if argument.kind == "number":
        return inputs.scope.number(node, argument.unit)
    if argument.kind == "signal":
        return inputs.signal(node, argument.unit)
    return node.value if argument.kind == "other" else make_plugin(argument.kind, node, inputs)
