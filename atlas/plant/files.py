"""Loads and writes input files."""

from pathlib import Path
from typing import TypeVar

import yaml

from atlas.plant.base import Model
from atlas.plant.model import Plant

M = TypeVar("M", bound=Model)


def load(path: Path, model: type[M]) -> M:
    return model.model_validate(yaml.safe_load(path.read_text(encoding="utf-8")))


def load_plant(path: Path) -> Plant:
    return load(path, Plant)


def dump(plant: Plant) -> str:
    return yaml.safe_dump(plant.model_dump(mode="json", exclude_defaults=True), sort_keys=False, allow_unicode=True)
