"""What fails whichever tank is built: the checks that fail with a reservoir at every site that is sized."""

from atlas.criteria.assessment import assess
from atlas.criteria.verdicts import check_row
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import TankSite
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.tanks import OpenTank
from atlas.results.checks import CheckRow
from atlas.transients.simulator import RESERVOIR_LIKE

AT_THE_TANK = ("freeboard", "submergence", "ground", "water_cover", "rock_cover")


def with_ideal_tanks(plant: Plant) -> Plant:
    layout = Layout(plant)
    studied = {site.name for site in layout.studied_sites}
    ideal = OpenTank(type="open", profile=((-2000, 10 * RESERVOIR_LIKE), (9000, 10 * RESERVOIR_LIKE)))
    return plant.mapped(TankSite, lambda s: s.changed(existing=ideal) if s.name in studied or not s.existing else s)


def waterway_findings(plant: Plant) -> list[CheckRow]:
    layout, ideal = Layout(plant), with_ideal_tanks(plant)
    if not layout.studied_sites:
        return []
    replaced = {site.name for site, was in zip(ideal.all(TankSite), layout.sites, strict=True) if site != was}
    assessment = assess(ideal)
    failures = [r for r in assessment.failures if not (r.check.kind in AT_THE_TANK and r.check.subject in replaced)]
    failures = [r for r in failures if r.check.kind != "thoma" or r.value < RESERVOIR_LIKE]
    return [check_row(Hydraulics(ideal), assessment, reading)._replace(status="finding") for reading in failures]
