"""The choice among the core variants, told while the rest of a build goes on. It is never written."""

from atlas.plant.model import Plant
from atlas.results.variant import VariantResult
from atlas.results.wording import listed
from atlas.studies.choice.recommendation import close_on_cost, rank, ranked_by, recommend

NONE = "none passes"


def _choice(plant: Plant, results: list[VariantResult]) -> tuple[str, str]:
    """The recommended variant's name with its verdict, and its close rivals as the end of a sentence."""
    by = ranked_by(plant, results)
    ranking = rank(results, by)
    name, rivals = recommend(plant, ranking, by)[0], close_on_cost(plant, ranking, by)
    choice = next((f"{each.variant.name} ({each.verdict})" for each in results if each.id == name), NONE)
    names = listed(each.variant.name for each in results if each.id in rivals)
    return choice, names and f", close to {names}"


class EarlyChoice:
    def __init__(self, plant: Plant, core: list[str], is_hurried: bool) -> None:
        """For a user who `is_hurried`, there is a provisional line whenever another variant takes the lead."""
        self.plant, self.core, self.is_hurried = plant, core, is_hurried
        self._ended: dict[str, VariantResult] = {}
        self._leader = NONE

    def after(self, result: VariantResult) -> str:
        """The line to print now that this variant has ended; mostly empty."""
        if len(self.core) < 2 or result.id not in self.core:
            return ""
        self._ended[result.id] = result
        results = [self._ended[name] for name in self.core if name in self._ended]
        choice, rivals = _choice(self.plant, results)
        if len(results) == len(self.core):
            return f"{self.plant.name}, so far, of the core variants and before the stress test: {choice}{rivals}."
        if not self.is_hurried or choice == self._leader:
            return ""
        self._leader = choice
        return f"{self.plant.name}, provisional, after {len(results)} of {len(self.core)} core variants: {choice}."
