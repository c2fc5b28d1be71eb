"""On the released commit's shipped designs, whether today's search finds every margin as low as that commit's.

A margin is missed if today's is higher by more than its limit's tolerance. The items of `--part` are the plants.
"""

from collections import Counter

from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from benchmarks.common import RELEASE, ROOT, probe, release, released_designs, show, show_ratio


def compare(design):
    """The times of both searches, the counts, and a line for each margin that is missed or no longer checked."""
    (before, _), (now, _) = probe(release(), "verify", design), probe(ROOT, "verify", design)
    limits = limits_on(Hydraulics(load_plant(design)))
    found, counts, lines = {(kind, subject): margin for kind, subject, margin in now["margins"]}, Counter(), []
    for kind, subject, old in before["margins"]:
        if (new := found.get((kind, subject))) is None:
            counts["no longer checked"] += 1
            lines.append((f"{kind} ({subject})", f"NO LONGER CHECKED; its margin was {old:.2f}"))
            continue
        limit = limits[kind, subject]
        counts["missed" if new > old + limit.tolerance else "lower" if new < old - limit.tolerance else "alike"] += 1
        if new > old + limit.tolerance:
            figures = f"{new:.2f} for {old:.2f} {limit.margin_unit}, with a tolerance of {limit.tolerance:.2f}"
            lines.append((f"{kind} ({subject})", f"MISSED: {figures}" + "; the design fails" * (not now["passes"])))
    return {"now": now["seconds"], RELEASE: before["seconds"]}, counts, lines


def listed(counts):
    return ", ".join(f"{counts[key]} {key}" for key in ("alike", "lower", "missed", "no longer checked"))


def main(options):
    seconds, margins = Counter(), Counter()
    for plant in options.share_of(sorted((release() / "plants").glob("*.yaml"))):
        designs = released_designs(plant, (), options.jobs)
        for design, (times, counts, lines) in zip(designs, options.map(compare, designs), strict=True):
            show(f"{plant.stem}, {design.stem}: {times['now']:.1f} s for {times[RELEASE]:.1f} s", listed(counts))
            for label, text in lines:
                show(f"  {label}", text)
            seconds.update(times)
            margins.update(counts)
    show("all margins", listed(margins))
    show_ratio("time of all verifications", seconds)
