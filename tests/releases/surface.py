"""What a program can rely on, as plain data, so that a release's account of it can be kept."""

import dataclasses
import inspect
import json

import typer.main

import ecog_graph as eg
from ecog_graph.cli import app


def parameters(function):
    return [
        {
            "name": p.name,
            "kind": p.kind.name,
            "default": None if p.default is p.empty else repr(p.default),
        }
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """Return a class's own public attributes: the parameters of a method, and None for a value."""
    own = dict.fromkeys(getattr(cls, "__dataclass_fields__", ())) | dict(vars(cls))
    return {
        name: parameters(member) if inspect.isfunction(member) else None
        for name, member in own.items()
        if not name.startswith(("_", "model_"))
    }


def names():
    """Return every public name, and the members of the classes that public functions return."""
    found = {}
    for module in (eg, eg.plots, eg.simulation):
        for name in module.__all__:
            value, key = getattr(module, name), f"{module.__name__}.{name}"
            is_error = isinstance(value, type) and issubclass(value, Exception)
            found[key] = parameters(value) if callable(value) and not is_error else None
            if isinstance(value, type):
                found |= {f"{key}.{member}": taken for member, taken in members(value).items()}
            elif inspect.isfunction(value):
                returned = inspect.signature(value).return_annotation
                if dataclasses.is_dataclass(returned):
                    found |= {f"{key}().{m}": taken for m, taken in members(returned).items()}
    return found


def commands():
    """Return, for each command, the default of each flag, and its arguments by position."""
    root = typer.main.get_command(app)
    found = {}
    for name, command in {"": root, **root.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        found[name] = {
            f"argument {i}": "required" if p.required else "" for i, p in enumerate(arguments)
        }
        for option in (p for p in command.params if p not in arguments):
            found[name] |= dict.fromkeys(
                option.opts, "required" if option.required else str(option.default)
            )
    return found


def describe():
    presets = {
        name: json.loads(eg.Settings(name).model_dump_json()) for name in ("paper", "predictive")
    }
    return {"names": names(), "commands": commands(), "presets": presets}
