"""Changes to a tank that the plant's file describes: a retrofitted throttle, and the remedies if the tank fails."""
