"""Design files: plant files whose tanks were sized, and are not built."""

import re
from collections.abc import Collection

from atlas.files.access import opened
from atlas.files.inputs import PlantFile
from atlas.plant.elements import TankSite
from atlas.plant.layout import Layout
from atlas.plant.model import Plant

_FIRST_LINE = re.compile(rb"(\xef\xbb\xbf)?# .* with the variant (?!Existing tank,).*, as sized\.\s*\n")


def proposing(plant: Plant, sites: Collection[str]) -> Plant:
    """The plant with the tanks at these sites marked as proposed."""
    return plant.mapped(TankSite, lambda s: s.changed(proposed=True) if s.name in sites and s.existing else s)


def with_proposal(file: PlantFile) -> PlantFile:
    """The file with its tanks marked as proposed, if it is an early design file.

    Those lack the key `proposed`, and are known by the comment in their first line.
    """
    silent = all("proposed" not in site.model_fields_set for site in file.plant.all(TankSite))
    with opened(file.path) as content:
        if not (silent and _FIRST_LINE.match(content.read())):
            return file
    return file._replace(plant=proposing(file.plant, [site.name for site in Layout(file.plant).studied_sites]))
