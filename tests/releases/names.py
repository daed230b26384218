"""This module lists the Python names and API fields that a release promises, and finds the broken ones."""

import importlib
import inspect
import json
import pkgutil
from ast import AnnAssign, Assign, ClassDef, FunctionDef, Name, parse
from functools import partial

APPS = ("config", "brokers", "auctions", "settlement")
# The packages that docs/architecture.md gives as the Python interface. Release 1.0 promised more.
INTERFACE = (
    *("auctions.engine", "auctions.verifier", "brokers.lib.evidence"),
    *("brokers.models", "auctions.models", "settlement.models"),
)
Parameter = inspect.Parameter


def python_names(packages):
    """Return each public name of these packages, such as `module:Class.method`, with its parameters."""
    found = {}
    for module in _modules(packages):
        for name in _names_defined_in(module):
            value = getattr(module, name)
            found[f"{module.__name__}:{name}"] = _parameters(value)
            for member in _members(value):
                found[f"{module.__name__}:{name}.{member}"] = _parameters(_member(value, member))
    return dict(sorted(found.items()))


def why_broken(name, parameters):
    """Return why a call written against the release would fail today, or None if it would not."""
    module, _colon, path = name.partition(":")
    top, _dot, member = path.partition(".")
    try:
        value = getattr(importlib.import_module(module), top)
        value = _member(value, member) if member else value
    except (ImportError, AttributeError) as error:
        return str(error)
    if parameters is None:
        return None
    now = _parameters(value)
    return (
        None if now is not None and _takes_all(parameters, now) else f"it took {parameters}, and takes {now}"
    )


def api_fields(schema):
    """Return a line for each operation, parameter and field of an OpenAPI schema."""
    lines = set()
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            call = f"{method.upper()} {path}"
            lines |= {
                call,
                *(f"{call} {each['in']} {each['name']}" for each in operation.get("parameters", ())),
            }
            for status, body in {
                "request": operation.get("requestBody", {}),
                **operation["responses"],
            }.items():
                for content in body.get("content", {}).values() if status != "4XX" else ():
                    lines |= {f"{call} {status} {field}" for field in _fields(content["schema"], schema)}
    return sorted(lines)


def print_interface():
    entries = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in python_names(INTERFACE).items())
    print("{", ",\n".join(entries), "}", sep="\n")


def print_api_fields():
    from drf_spectacular.generators import SchemaGenerator

    print(*api_fields(SchemaGenerator().get_schema(public=True)), sep="\n")


def _modules(packages):
    for package in map(importlib.import_module, packages):
        yield package
        for found in pkgutil.walk_packages(getattr(package, "__path__", ()), f"{package.__name__}."):
            yield importlib.import_module(found.name)


def _names_defined_in(module):
    names = list(vars(module).get("__all__", ()))
    with open(module.__file__, encoding="utf-8") as source:
        statements = parse(source.read()).body
    for statement in statements:
        if isinstance(statement, FunctionDef | ClassDef):
            names.append(statement.name)
        elif isinstance(statement, Assign | AnnAssign):
            targets = statement.targets if isinstance(statement, Assign) else [statement.target]
            # Of the variables, only constants are anybody else's business.
            names += [each.id for each in targets if isinstance(each, Name) and each.id.isupper()]
    return [name for name in names if not name.startswith("_")]


def _members(value):
    owners = value.__mro__ if inspect.isclass(value) else ()
    ours = [owner for owner in owners if owner.__module__.split(".")[0] in APPS]
    return {name for owner in ours for name in vars(owner) if not name.startswith("_") and name != "Meta"}


def _member(owner, name):
    found = inspect.getattr_static(owner, name)
    if isinstance(found, property) and isinstance(found.fget, partial):
        # An old name stands for whatever its table gives.
        new = found.fget.args[1].removesuffix("()")
        found = pkgutil.resolve_name(new) if ":" in new else inspect.getattr_static(owner, new)
    return getattr(found, "__func__", found)


def _parameters(value):
    """Return a callable's parameters in the form `a b= * c **`, or None if it is not callable."""
    is_ours = str(getattr(type(value), "__module__", "")).split(".")[0] in APPS
    is_function = inspect.isfunction(value) or inspect.ismethod(value)
    if not (is_function or inspect.isclass(value) or (is_ours and callable(value))):
        return None
    if inspect.isclass(value) and getattr(value.__init__, "__module__", "") == "typing":
        return ""  # A protocol lends its subclasses a constructor until the first is made.
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return None
    words = []
    for each in parameters:
        if each.kind is Parameter.KEYWORD_ONLY and not {"*", "*args"} & set(words):
            words.append("*")
        stars = {Parameter.VAR_POSITIONAL: "*args", Parameter.VAR_KEYWORD: "**"}
        words.append(stars.get(each.kind) or each.name + "=" * (each.default is not Parameter.empty))
    return " ".join(words)


def _takes_all(before, now):
    before, now = before.split(), now.split()
    if before[:1] == ["self"]:
        before, now = before[1:], now[1:]

    def positional(words):
        end = next((place for place, word in enumerate(words) if word.startswith("*")), len(words))
        return [word.rstrip("=") for word in words[:end]]

    keeps_order = positional(now)[: len(positional(before))] == positional(before)
    keeps_each = all(word in now or f"{word}=" in now or word == "*" for word in before)
    asks_no_more = all(word in before for word in now if word[-1] != "=" and word[0] != "*")
    return keeps_order and keeps_each and asks_no_more


def _fields(shape, schema, inside=()):
    if reference := shape.get("$ref"):
        name = reference.rsplit("/", 1)[1]
        return (
            [] if name in inside else _fields(schema["components"]["schemas"][name], schema, (*inside, name))
        )
    parts = [*shape.get("allOf", ()), *shape.get("oneOf", ()), *filter(None, [shape.get("items")])]
    found = [field for part in parts for field in _fields(part, schema, inside)]
    for name, inner in shape.get("properties", {}).items():
        found += [name, *(f"{name}.{field}" for field in _fields(inner, schema, inside))]
    return found
