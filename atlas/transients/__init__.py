"""Load cases, their schedules, and single runs in the general loop."""
