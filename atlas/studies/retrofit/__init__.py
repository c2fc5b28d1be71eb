"""Changes to a tank that is given."""
