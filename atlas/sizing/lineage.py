"""A variant that contains another starts from that one's design, and so is never both dearer and larger."""

from typing import NamedTuple

from atlas.plant.variant import Variant
from atlas.sizing.fitting import Fit
from atlas.sizing.space import DesignSpace, Key, Pins, Sizes
from atlas.tanks.kinds import kinds

WORDS = {
    *("name", "order", "applies_to", "core", "at_tailrace", "intricacy", "caution", "concept"),
    *("description", "advantages", "drawbacks", "throttle_study"),
}


class Request(NamedTuple):
    """What is to be sized."""

    variant: Variant
    pins: Pins

    @property
    def key(self) -> str:
        """Variants that differ only in their words get the same design."""
        return self.variant.model_dump_json(exclude=WORDS) + repr(self.pins)

    @property
    def parent(self) -> "Request | None":
        """The kind that this one contains, with the same throttle; else the same kind without its throttle."""
        variant, throttle = self.variant, self.variant.throttle
        if (kind := kinds().get(variant.kind)) is None or (variant.true_form and kind.contains):
            return None
        if kind.contains and (throttle is None or throttle.position == "foot"):
            is_throttled_shaft = kind.contains == "shaft" and throttle is not None  # a core variant, sized anyway
            return Request(variant.changed(kind=kind.contains, bounds={}, true_form=is_throttled_shaft), {})
        is_bound = any(name.endswith("_loss_m") for name in (*self.pins, *variant.bounds))
        if throttle and not (throttle.min_loss_ratio or kind.needs_throttle or is_bound):
            return Request(variant.changed(throttle=None, true_form=False), self.pins)
        return None


def start_from(parent: Fit, space: DesignSpace) -> Sizes:
    sizes = space.starts()[0]
    for site in dict.fromkeys(key.site for key in sizes):
        kind, size = space.kinds[site], parent.space.size_at(parent.sizes, site)
        size = size if type(kind) is type(parent.space.kinds[site]) else size | kind.from_contained(size)
        sizes |= {Key(site, name): value for name, value in size.items()}
    return space.clipped(sizes)
