"""Our Torpa and Åna-Sira designs beside Sandvåg's (2016), under the same limits, cases and definition of volume."""

from itertools import product

from atlas.files.inputs import load_variants
from atlas.files.loading import load_plant
from atlas.studies.sheet.variant import EXISTING_VARIANT, study_variant
from benchmarks.common import CASES


def main(options):
    known = load_variants()
    print("| Plant | Tank | Published, m³ | Its verdict here | Ours, m³ |\n|---|---|---|---|---|")
    for site, name in options.share_of(product(("torpa", "ana-sira"), ("sst", "2cst", "acst"))):
        plant = load_plant(CASES / f"{site}-{name}.yaml").changed(design_basis="basic", rank_by="excavation")
        theirs, ours = study_variant(plant, "existing", EXISTING_VARIANT), study_variant(plant, name, known[name])
        assert ours.verdict != "fails", ours.reason
        failed = [
            f"{row.title.lower()}: " + (row.note or f"{row.margin:.2g} {row.unit.split()[0]}")
            for row in theirs.checks
            if row.status == "fail" and row.check.kind != "crown"
        ]
        volumes = [
            f"{float(f'{result.figures.tank_volume_m3:.3g}'):,.0f}".replace(",", " ") for result in (theirs, ours)
        ]
        cells = plant.name.split(",")[0], f"`{name}`", volumes[0], "; ".join(failed) or "passes", volumes[1]
        print("|", " | ".join(cells), "|", flush=True)
