"""A whole verification, now and by the released commit, of designs that that commit sized."""

from collections import Counter

from benchmarks.common import CORE, DEODAR, NEW_PLANT, RELEASE, probe, released_designs, show, show_ratio

DESIGNS = [*((NEW_PLANT, variant) for variant in CORE), (DEODAR, "throttled")]


def main(options):
    total = Counter()
    for plant, variant in options.share_of(DESIGNS):
        for design in released_designs(plant, [variant], options.jobs):
            if design.stem == variant:
                seconds = {name: probe(code, "verify", design)[0]["seconds"] for name, code in options.codes().items()}
                ratio = f": {seconds['now'] / seconds[RELEASE]:.2f}" if RELEASE in seconds else ""
                times = ", ".join(f"{each:.2f} s" for each in seconds.values())
                show(f"{plant.stem}, {variant}: {', '.join(seconds)}", times + ratio)
                total.update(seconds)
    show_ratio("all together", total)
