"""The place of the tank and the stroke times that cost least."""

from typing import Any, NamedTuple

from atlas.plant.model import Plant

FAILS, CONDITIONS, REGULATION, OVERSPEED = range(4)  # flaws, the gravest first


class Choice(NamedTuple):
    """One combination of variant, place and stroke times. None leaves a value as the plant's file has it."""

    variant: str
    chainage: float | None = None  # m
    closing_time: float | None = None  # s
    opening_time: float | None = None  # s
    operation: str | None = None


class Lining(NamedTuple):
    """The steel lining that the waterway needs where its rock cover is too thin."""

    stretches: tuple[tuple[float, float], ...]  # chainages on the main line
    length: float  # m, with the branches
    steel_kg: float
    peak_pressure: float  # m


class Option(NamedTuple):
    """A tank that was sized and verified for a choice."""

    choice: Choice
    name: str  # of the variant as built
    flaws: dict[int, str]
    design: Plant | None = None  # None if it fails; the costs are then unknown
    tank_cost: float = 0.0
    access_cost: float = 0.0
    lining_cost: float = 0.0
    lining: Lining | None = None
    volume: float | None = None  # m³
    overspeed: float | None = None  # as a fraction
    changes: tuple[str, ...] = ()  # that it needs of the closing law and the design pressure; they are priced

    @property
    def cost(self) -> float | None:
        return self.tank_cost + self.access_cost + self.lining_cost if self.design else None

    @property
    def standing(self) -> tuple[bool, ...]:
        """A sort key by the flaws: the option with the least is the best."""
        return tuple(flaw in self.flaws for flaw in (FAILS, CONDITIONS, REGULATION, OVERSPEED))

    def ruled_out_by(self, best: "Option") -> str | None:
        """The gravest flaw that this option has and the `best` has not; None if only its cost is higher."""
        if self.design and self.standing <= best.standing:
            return None
        return next(text for flaw, text in sorted(self.flaws.items()) if flaw == FAILS or flaw not in best.flaws)

    def summary(self) -> dict[str, Any]:
        variant, chainage, closing, opening, operation = self.choice
        costs = {
            f"{part}_cost": getattr(self, f"{part}_cost") if self.design else None
            for part in ("tank", "access", "lining")
        }
        return {
            "optimised_variant": variant,
            "chainage_m": chainage,
            "closing_time_s": closing,
            "opening_time_s": opening,
            "operation": operation,
            "cost": self.cost,
            **costs,
            "lined_length_m": self.lining.length if self.lining else None,
            "tank_volume_m3": self.volume,
            "overspeed_percent": self.overspeed and 100 * self.overspeed,
            "flaws": " ".join(f"{text}." for text in self.flaws.values()) or None,
        }


class RuleOption(NamedTuple):
    """The best choice, sized again under another operating rule."""

    key: str  # in `operating_rules`
    value: float  # s
    option: Option


class Optimum(NamedTuple):
    """The best place and stroke times, with every option that was tried."""

    given: Option  # the recommended variant, as the plant's file has it
    best: Option
    positions: list[Option]  # each list is sorted by variant, operation and the value that changes
    closings: list[Option]
    loadings: list[Option]
    overspeed_limit: float  # as a fraction
    rules: tuple[RuleOption, ...] = ()  # sorted by rule and value

    @property
    def options(self) -> list[Option]:
        every = self.given, *self.positions, *self.closings, *self.loadings
        return list({option.choice: option for option in every}.values())
