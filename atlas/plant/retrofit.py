"""The `retrofit` section of a plant file."""

from atlas.plant.base import Model


class Retrofit(Model):
    """Asks for a study of a throttle in the existing tanks."""
