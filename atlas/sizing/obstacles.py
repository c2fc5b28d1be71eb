"""What rules out every tank of a variant: its bounds against the rules of building, or against the limits."""

from collections.abc import Collection
from functools import cache

import numpy as np
from scipy.optimize import minimize

from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import steady_band
from atlas.limits.limit import Limit, named
from atlas.optimise.polish import polished
from atlas.optimise.problem import Point, point_at
from atlas.plant.model import Plant
from atlas.results.checks import Check, Margins
from atlas.sizing.fitting import Fit, own_limits, surveyed
from atlas.sizing.space import DesignSpace, Sizes
from atlas.sizing.trials import Trials
from atlas.tanks.kind import LARGEST_AREA

MISSED = 1e-3  # m
WEIGHT, RULE_WEIGHT = 1e3, 1e4  # of a shortfall against the cost, which then hardly counts


def _nearest_to_the_rules(space: DesignSpace, start: Sizes) -> Sizes:
    """The dimensions within their bounds whose shortfalls on the rules add up to least."""
    keys, count = space.free, len(space.rules(start))

    def sizes(x: np.ndarray) -> Sizes:
        return start | {key: space.value(key, value) for key, value in zip(keys, x.tolist(), strict=False)}

    def margins(x: np.ndarray) -> np.ndarray:
        return np.array(list(space.rules(sizes(x)).values())) + x[len(keys) :]

    bounds = [
        tuple(space.coordinate(k, end) for end in (space.dimensions[k].low, space.dimensions[k].high)) for k in keys
    ]
    slacks = [max(-margin, 0.0) for margin in space.rules(start).values()]
    found = minimize(
        lambda x: x[len(keys) :].sum(),
        [*(space.coordinate(key, start[key]) for key in keys), *slacks],
        method="SLSQP",
        bounds=[*bounds, *[(0, None)] * count],
        constraints={"type": "ineq", "fun": margins},
    )
    return sizes(found.x)


def _unmet_rules(space: DesignSpace) -> dict[str, float]:
    tried = []
    for start in space.starts():
        margins = space.rules(_nearest_to_the_rules(space, start) if space.broken_rules(start) else start)
        tried.append({check.subject: -margin for check, margin in margins.items() if margin < -MISSED})
        if not tried[-1]:
            break
    return min(tried, key=lambda unmet: sum(unmet.values()))


def _above_the_ground(space: DesignSpace, site: str) -> str | None:
    """A simple shaft is sized all the same, to show the tank that the site would need."""
    kind, known = space.kinds[site], space.kinds[site].conditions
    is_simple_shaft = kind.name == "shaft" and not kind.variant.throttle
    if known.ground is None or known.ground >= known.highest_steady or is_simple_shaft:
        return None
    if not Hydraulics(space.plant(space.starts()[0])).tanks[site].is_open or kind.variant.slope_deg != 90:
        return None
    return (
        f"An open tank cannot be built at “{site}”. The water stands at {known.highest_steady:.0f} m at rest, "
        f"but a tank's top may reach only {known.ground:.0f} m there."
    )


def built_too_high(given: Plant) -> str | None:
    """A tunnel that has a tank is built, and so cannot be laid deeper to give a new tank room."""
    model = Hydraulics(given)
    for site in (site for site in model.layout.studied_sites if site.existing and not site.proposed):
        steady, crown = steady_band(model, site)[0], model.layout.crown(site)
        if steady < crown:
            return (
                f"No new tank can be built at “{site.name}”. At full load and the minimum reservoir level the steady "
                f"head there is {steady:.1f} m, which is below the built tunnel's crown at {crown:.1f} m."
            )
    return None


def named_rule(subject: str) -> str:
    """A rule of buildability in a sentence, from its check's subject."""
    site, _, rule = subject.rpartition(": ")
    return f"the rule “{rule}” at “{site}”"


def obstacle(space: DesignSpace) -> str | None:
    for site in (site for site in space.studied if site in space.kinds):
        conditions = space.kinds[site].conditions
        if conditions.stability_area >= conditions.limits.thoma_factor * LARGEST_AREA / len(space.kinds) > 0:
            return f"No tank at “{site}” has enough stability area, as the tunnel has too little friction."
        if why := _above_the_ground(space, site):
            return why
    if unmet := _unmet_rules(space):
        rules = " and ".join(f"{named_rule(rule)} by {max(lacking, 0.1):.1f} m" for rule, lacking in unmet.items())
        return f"This kind of tank cannot be built here within its bounds. The nearest design misses {rules}."
    return None


class _Reach:
    """How near the sizes within a design's bounds can come to some of its limits, whatever they cost."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit._replace(wanted=dict.fromkeys(own_limits(fit.model), "coarse"), assessment=None)
        self.trials, space = self.fit.trials(), fit.space
        self.starts = [_nearest_to_the_rules(space, s) if space.broken_rules(s) else s for s in space.starts()]

    def _nearest(self, trials: Trials, checks: Collection[Check], starts: list[Sizes]) -> tuple[Sizes, Margins]:
        space = trials.space
        prices = {c: RULE_WEIGHT if c.kind == "rule" else WEIGHT * (c in checks) for c in trials.checks}
        problem = trials.problem(prices, aim=0.0)
        points = [point_at(problem, space.coordinates(each)) for each in starts]
        points += [polished(problem, each.x, 0.5, 1e-3) for each in points]

        def merit(point: Point) -> tuple[bool, float]:
            rules = space.rules(space.sizes_at(point.x, trials.anchor))
            return min(rules.values(), default=0.0) < -10 * MISSED, problem.merit_at(point)

        best = min(points, key=merit)
        found = zip(trials.checks, problem.shortfalls(best.margins).tolist(), strict=False)
        lacking = {c: each * trials.limits[c].scale for c, each in found if c in checks}
        return space.sizes_at(best.x, trials.anchor), {
            c: each for c, each in lacking.items() if each > trials.limits[c].tolerance
        }

    def lacking(self, *checks: Check) -> Margins:
        """What the nearest design lacks, each in its limit's unit. It is sought again with its own worst runs."""
        sizes, lacking = self._nearest(self.trials, checks, [self.fit.sizes, *self.starts])
        if sizes == self.fit.sizes:
            return lacking
        return self._nearest(surveyed(self.fit._replace(sizes=sizes)).trials(), checks, [sizes])[1]


def _missed(limit: Limit, lacking: float) -> str:
    by = f", which the nearest design misses by about {lacking:.{int(lacking < 10)}f} m"
    return named(limit.check) + by * (limit.margin_unit == "m")


def beyond_the_pins(fit: Fit) -> str | None:
    """For a design that fails: the tank's own limits that no size within its pins can meet, each alone or together."""
    if not (fit.space.pins and fit.space.free):
        return None
    reach = _Reach(fit)
    limits, lacking = reach.trials.limits, cache(reach.lacking)
    checks = [check for check in reach.trials.checks if check in limits and limits[check].on_tank]
    alone = {check: lacking(check)[check] for check in checks if lacking(check)}
    # A reserve falls with the limit that it is a reserve on.
    alone = {check: each for check, each in alone.items() if not limits[check].in_reserve} or alone
    if alone:
        worst = {check.kind: check for check in sorted(alone, key=alone.__getitem__)}
        texts = "; ".join(_missed(limits[check], alone[check]) for check in checks if check in worst.values())
        return f"No size within the given bounds meets {'these limits' if len(worst) > 1 else 'this limit'}: {texts}."
    if not (checks and lacking(*checks)):
        return None
    for check in checks[::-1]:  # each is left out if the rest still conflict
        rest = [each for each in checks if each != check]
        checks = rest if len(rest) > 1 and lacking(*rest) else checks
    return f"No size within the given bounds meets these limits together: {'; '.join(map(named, checks))}."
