"""What rules out every tank of a variant, found without a single run."""

import numpy as np
from scipy.optimize import minimize

from atlas.sizing.space import DesignSpace, Sizes
from atlas.tanks.kind import LARGEST_AREA

MISSED = 1e-3  # m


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


def obstacle(space: DesignSpace) -> str | None:
    for site in (site for site in space.studied if site in space.kinds):
        conditions = space.kinds[site].conditions
        if conditions.stability_area >= conditions.limits.thoma_factor * LARGEST_AREA / len(space.kinds) > 0:
            return f"Stability area ({site}): the tunnel has too little friction for any tank to be stable."
    if unmet := _unmet_rules(space):
        rules = "; ".join(f"{rule}, by {lacking:.2f} m" for rule, lacking in unmet.items())
        return f"It cannot be built within the variant's bounds. The nearest design misses a rule ({rules})."
    return None
