"""Random plant 236, whose air cushion is hard to find. A variant that fails gets the long search of `optimum`."""

from benchmarks.common import CORE, show
from benchmarks.designs import sized, verdict_of
from benchmarks.optimum import compare
from tests.plausible import varied_plant


def main(options):
    plant = varied_plant(236)
    for name, _, design in sized(plant, options.share_of(reversed(CORE))):
        if verdict_of(design) == "fails":
            compare((plant, name))
        else:
            conditions = "".join(f" {condition.text}" for condition in design.conditions)
            show(f"{plant.name}, {name}: {verdict_of(design)}", f"{design.cost(plant).added:.0f}{conditions}")
