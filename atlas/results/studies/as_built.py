"""The tank that stands at a plant, beside the recommended one."""

from typing import NamedTuple

from atlas.results.checks import CheckRow
from atlas.results.variant import VariantResult


class AsBuiltStudy(NamedTuple):
    """Its results have their tanks, checks, regulation and conditions, but no data sheet."""

    bases: tuple[str, ...]  # the names of the plant's design basis and, if it is another, of the smaller one
    built: tuple[VariantResult, ...]  # the built tank on each of those; empty if its geometry is not given
    broken: tuple[list[CheckRow], ...]  # for each of those results, the worst failure of each kind of limit
    sized: dict[str, VariantResult]  # on the smaller basis, by variant: the recommended kind and the built one
