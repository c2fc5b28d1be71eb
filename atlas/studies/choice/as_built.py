"""The results that the built tank is compared by: that tank as verified, and ours as sized on a smaller basis."""

from atlas.hydraulics.model import Hydraulics
from atlas.limits.regulation import is_governed, needs_tuning, regulate, tuned_gains, with_gains
from atlas.plant.elements import TankSite
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.variant import EXISTING, Variant
from atlas.results.variant import VariantResult
from atlas.sizing.flow import Sized
from atlas.studies.sheet.filling import tank_results
from atlas.verification.assessment import assess
from atlas.verification.verdicts import check_rows, reason

AS_BUILT = Variant(name="As built", kind=EXISTING)


def with_second_tanks(plant: Plant, recommended: VariantResult | None) -> Plant:
    """A site that is not studied and has no tank gets the one of the recommended design."""
    tanks = {tank.built.site: tank.built.tank for tank in recommended.second_tanks} if recommended else {}
    studied = {site.name for site in Layout(plant).studied_sites}
    return plant.mapped(TankSite, lambda s: s.with_tank(tanks[s.name]) if s.name in tanks.keys() - studied else s)


def verified_as_built(plant: Plant) -> VariantResult:
    """The plant's tanks as they are, over its whole design basis. Nothing is sized, and no condition is granted."""
    tuned = needs_tuning(plant)
    plant = with_gains(plant, *tuned_gains(plant)) if tuned else plant
    model, assessment = Hydraulics(plant), assess(plant)
    checks = check_rows(model, assessment)
    return VariantResult(
        EXISTING,
        AS_BUILT,
        assessment.passes,
        reason(checks) if assessment.is_sound else "The solver did not converge in every load case.",
        plant,
        tanks=tank_results(model, assessment),
        checks=checks,
        regulation=regulate(plant, tuned, every_set=False) if is_governed(plant) else None,
    )


def without_sheet(plant: Plant, name: str, variant: Variant, sized: Sized) -> VariantResult:
    """A design's tanks, cost and verdict, which need no further run."""
    if isinstance(sized, str) or not sized.holds:
        return VariantResult(name, variant, False, sized if isinstance(sized, str) else "No design passes.")
    return VariantResult(
        name,
        variant,
        not sized.conditions,
        None,
        sized.plant,
        dimensions=list(sized.dimensions),
        tanks=tank_results(Hydraulics(sized.plant), sized.fit.verified),
        regulation=sized.regulation,
        cost=sized.cost(plant),
        conditions=sized.conditions,
    )
