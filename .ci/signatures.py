"""A Griffe extension that gives attrs classes their constructors in the API reference."""

import inspect

import griffe

MADE_BY_THE_SOLVER = ("Port", "Equation")


class Constructors(griffe.Extension):
    def on_class_members(self, *, cls, **_):
        is_frozen = any("attrs.frozen" in str(each.value) for each in cls.decorators)
        is_public = cls.path.startswith(("pdeabc._description", "pdeabc_plugins"))
        if is_frozen and is_public and cls.name not in MADE_BY_THE_SOLVER:
            found = inspect.signature(griffe.dynamic_import(cls.path)).parameters.values()
            parameters = griffe.Parameters(griffe.Parameter("self"), *map(described, found))
            cls.set_member("__init__", griffe.Function("__init__", parameters=parameters))


def described(parameter):
    default = None if parameter.default is parameter.empty else repr(parameter.default)
    kind = griffe.ParameterKind[parameter.kind.name.lower()]
    return griffe.Parameter(parameter.name, kind=kind, default=default)
