"""Every module here defines kinds of tank; nothing else needs to know of a new one."""

import importlib
import pkgutil
from functools import cache

from atlas.tanks.kind import Kind


@cache
def kinds() -> dict[str, type[Kind]]:
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    classes = [value for module in modules for value in vars(module).values() if isinstance(value, type)]
    return {kind.name: kind for kind in classes if issubclass(kind, Kind) and "name" in vars(kind)}
