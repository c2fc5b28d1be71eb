"""What `check` understood of a plant, as text."""

from atlas.commands.console import aligned
from atlas.files.inputs import PlantFile
from atlas.plant.elements import Unit
from atlas.plant.full_load import FullLoad
from atlas.plant.layout import Layout
from atlas.plant.model import Plant


def notes_text(file: PlantFile) -> list[str]:
    lines = [f"  Changed for this run: {key} = {value}" for key, value in file.settings]
    for table in file.summaries:
        rows = aligned([("Column", "Meaning", "Unit"), *table.columns], left=3)
        lines += [f"  Read from {table.title}", *(f"    {row}" for row in rows)]
    lines += ["  Converted:"] if file.notes else []
    return lines + [f"    {f'line {note.line}, ' * bool(note.line)}{note.key}: {note.message}" for note in file.notes]


def plant_text(plant: Plant) -> str:
    layout = Layout(plant)
    load = FullLoad(layout)
    units = [
        ["Unit", "Discharge", "Gross head", "Losses", "Net head", "Efficiency", "Tw", "Tw with tanks"],
        ["", "m³/s", "m", "m", "m", "%", "s", "s"],
        *(_unit_row(unit, load) for unit in layout.units),
    ]
    conduits = [
        ["Conduit", "Length", "Area", "Discharge", "Velocity", "Loss"],
        ["", "m", "m²", "m³/s", "m/s", "m"],
    ]
    for conduit in layout.conduits:
        sizes = f"{conduit.length_m:g}", f"{conduit.area:.4g}", f"{round(load.discharge(conduit), 12) + 0.0:.4g}"
        conduits.append([conduit.name, *sizes, f"{load.velocity(conduit):.2f}", f"{load.head_loss(conduit):.2f}"])
    studied = {site.name for site in layout.studied_sites}
    sites = [
        f"Tank site {site.name}: {'headrace' if layout.is_headrace(site) else 'tailrace'}, "
        f"steady head {load.heads[layout.node(site)]:.2f} m a.s.l., "
        f"{'existing tank' if site.existing else 'no tank yet'}, {'studied' if site.name in studied else 'not studied'}"
        for site in layout.sites
    ]
    title = f"{plant.name}, at full load and the maximum reservoir levels"
    if any(conduit.mixed_flow for conduit in layout.conduits):
        title += ", with every conduit running full"
    if not load.converged:
        title += " (approximate: the split of the flow between parallel conduits did not converge)"
    rotors = [
        f"Unit {unit.name}: {unit.inertia_key} gives a starting time Ta of {unit.starting_time(power):.2f} s"
        for unit in layout.units
        if unit.inertia_key and (power := unit.full_power(load.hydraulic_power(unit))) > 0
    ]
    return "\n".join(f"  {line}" for line in (title, *aligned(units), *rotors, *aligned(conduits), *sites))


def _unit_row(unit: Unit, load: FullLoad) -> list[str]:
    gross, net = load.gross_head(unit), load.net_head(unit)
    row = [unit.name, f"{unit.discharge_m3s:g}", f"{gross:.2f}", f"{gross - net:.2f}", f"{net:.2f}"]
    if net <= 0:
        return [*row, "–", "–", "–"]
    sites = {load.layout.node(site) for site in load.layout.sites}
    return [
        *row,
        f"{100 * unit.power_mw / load.hydraulic_power(unit):.1f}" if unit.power_mw else "–",
        f"{load.water_inertia_time(unit):.2f}",
        f"{load.water_inertia_time(unit, sites):.2f}" if sites else "–",
    ]
