"""A variant that contains another starts from that one's optimum, and so is never both dearer and larger."""

from collections.abc import Sequence

from atlas.files.yaml.writing import dump
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.results.runs import CriticalRun
from atlas.sizing.loop import Sized, size
from atlas.sizing.obstacles import obstacle
from atlas.sizing.reuse import once
from atlas.sizing.space import DesignSpace, Key, Pins, Sizes
from atlas.tanks.kinds import kinds

WORDS = (
    "order",
    "applies_to",
    "core",
    "at_tailrace",
    "intricacy",
    "caution",
    "concept",
    "description",
    "advantages",
    "drawbacks",
    "throttle_study",
)


def _parent(space: DesignSpace, pins: Pins) -> DesignSpace | None:
    """The kind that this one contains, with the same throttle; else the same kind without its throttle."""
    variant = space.variant
    if variant is None or variant.kind not in kinds():
        return None
    kind, throttle = kinds()[variant.kind], variant.throttle
    if kind.contains and (throttle is None or throttle.position == "foot"):
        return DesignSpace(space.base, variant.changed(kind=kind.contains, bounds={}))
    losses = {key.name for key, each in space.dimensions.items() if each.role == "throttle_loss"}
    if throttle and not (throttle.min_loss_ratio or kind.needs_throttle or losses & {*pins, *variant.bounds}):
        return DesignSpace(space.base, variant.changed(throttle=None), pins)
    return None


def _start_from(parent: Sized, space: DesignSpace) -> Sizes:
    sizes = space.starts()[0]
    for site in dict.fromkeys(key.site for key in sizes):
        kind, size = space.kinds[site], parent.space.size_at(parent.sizes, site)
        size = size if type(kind) is type(parent.space.kinds[site]) else size | kind.from_contained(size)
        sizes |= {Key(site, name): value for name, value in size.items()}
    return space.clipped(sizes)


def _size_after_parent(space: DesignSpace, pins: Pins, known: tuple[CriticalRun, ...]) -> Sized:
    older = _parent(space, pins)
    if older is None or obstacle(older):
        return size(space, known)
    same_kind = older.variant and space.variant and older.variant.kind == space.variant.kind
    parent = size_variant(space.base, older.variant, pins if same_kind else {}, known)
    sized = size(space, (*parent.assessment.critical, *(c for c in known if c.margin < 0)), _start_from(parent, space))
    # No throttle is one of a throttled variant's choices. One that saves volume stays, even if it costs more.
    saves = sized.passes and (sized.measure < parent.measure or sized.volume < parent.volume)
    return parent if same_kind and parent.passes and not saves else sized


def size_variant(plant: Plant, variant: Variant | None, pins: Pins, known: Sequence[CriticalRun]) -> Sized:
    """Without a variant, the studied sites keep their tanks."""
    shape, runs = variant and variant.model_dump_json(exclude={"name", *WORDS}), tuple(known)
    return once(
        lambda: _size_after_parent(DesignSpace(plant, variant, pins), pins, runs), dump(plant), shape, pins, runs
    )
