"""Every module here defines kinds of tank; nothing else needs to know of a new one."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from atlas.plant.construction import Construction
from atlas.plant.model import Limits
from atlas.plant.variant import Variant
from atlas.tanks.kind import LARGEST_AREA, Dimension, Kind, SiteConditions, TankAlternative
from atlas.tanks.pins import drawing_pins

# A kind needs a site to list its dimensions. Only their names and roles are read, so any site will do.
ANY_SITE = SiteConditions(0, 10, 10, 50, 60, 55, 100, None, 10, Limits(), Construction(greatest_shaft_velocity_m_s=1))


@cache
def _subclasses(base: type) -> dict[str, Any]:
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    classes = [value for module in modules for value in vars(module).values() if isinstance(value, type)]
    return {vars(each)["name"]: each for each in classes if issubclass(each, base) and "name" in vars(each)}


def kinds() -> dict[str, type[Kind]]:
    return _subclasses(Kind)


def alternatives() -> dict[str, type[TankAlternative]]:
    return _subclasses(TankAlternative)


def wants_pressure_tunnel(variant: Variant) -> bool:
    return variant.kind in kinds() and kinds()[variant.kind].wants_pressure_tunnel


def _sensible(dimension: Dimension) -> tuple[float, float]:
    if dimension.is_level:
        return -2000, 9000
    most = {"area": LARGEST_AREA, "volume": 2e7}.get(dimension.role, 1000)
    return 0 if dimension.shift else 0.01, most


def dimension_names(variant: Variant) -> dict[str, tuple[float, float]]:
    """What can be pinned, each with the values that make sense for it at any plant."""
    if variant.kind in alternatives():
        key = alternatives()[variant.kind].key
        return {key: (0.2, 3600)} if key else {}
    kind = kinds()[variant.kind](variant, ANY_SITE)
    own = {each.name: _sensible(each) for each in (*kind.dimensions(), *kind.throttle_dimensions())}
    return own | drawing_pins(own)
