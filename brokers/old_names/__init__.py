"""This package keeps the Python names of earlier releases working, after a move or a rename.

`table` lists the old and new names, and `install` adds the import hook that reads it. Using an old name gives
an `OldNameWarning`, which our tests turn into an error, so that no code of ours relies on one.
An old module only forwards reads: to replace a name, as `mock.patch` does, use the new path.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from brokers.old_names.table import MOVED_ATTRIBUTES, MOVED_MODULES, MOVED_NAMES, MOVED_PACKAGES


class OldNameWarning(DeprecationWarning):
    pass


def install() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder:
    """This import hook stands in for the modules that are gone, and adds old names to those that remain."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if not name.startswith(("brokers.", "auctions.", "settlement.", "config.")):
            return None
        if not (name in MOVED_NAMES or name in MOVED_ATTRIBUTES or _new_module(name)):
            return None
        spec: Any = PathFinder.find_spec(name, path)
        # A folder that an upgrade left behind, with only caches in it, has no loader.
        if spec and spec.loader:
            spec.loader.exec_module = partial(self.exec_module, load=spec.loader.exec_module)
            return spec
        if new := _new_module(name):
            if not find_spec(new):
                return None
            import_module(new)
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType, load: Any = None) -> None:
        if load:
            load(module)
        vars(module)["__getattr__"] = partial(_find_name, module.__name__)
        if "__all__" in vars(module):
            vars(module)["__all__"] = [*module.__all__, *MOVED_NAMES.get(module.__name__, {})]
        for old, new in MOVED_ATTRIBUTES.get(module.__name__, {}).items():
            owner, attribute = old.split(".")
            setattr(getattr(module, owner), attribute, property(partial(_find_attribute, old, new)))


def _new_module(old: str) -> str | None:
    """Return where the module went, alone or with its package."""
    for package, new in MOVED_PACKAGES.items():
        if old not in MOVED_MODULES and f"{old}.".startswith(f"{package}."):
            return new + old.removeprefix(package)
    return MOVED_MODULES.get(old)


def _find_name(module: str, name: str) -> Any:
    moved, renamed = _new_module(module), MOVED_NAMES.get(module, {})
    carried = vars(import_module(moved)) if moved else {}
    if name == "__all__":  # Asked for by `from module import *`.
        names = (*vars(sys.modules[module]), *carried, *renamed)
        return [each for each in names if each[0] != "_" and hasattr(sys.modules[module], each)]
    if isinstance(carried.get(name), ModuleType) and carried[name].__name__ == f"{moved}.{name}":
        return import_module(f"{module}.{name}")
    if name in renamed:
        new = renamed[name] if ":" in renamed[name] else f"{moved or module}:{renamed[name]}"
    elif name in carried and not name.startswith("__") and not isinstance(carried[name], ModuleType):
        new = f"{moved}:{name}"
    else:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    warnings.warn(f"{module}:{name} is now {new}", OldNameWarning, stacklevel=2)
    return resolve_name(new)


def _find_attribute(old: str, new: str, instance: object) -> Any:
    warnings.warn(f"{old} is now {new}", OldNameWarning, stacklevel=2)
    if ":" not in new:
        return getattr(instance, new)
    function = resolve_name(new.removesuffix("()"))
    return function(instance) if new.endswith("()") else partial(function, instance)
