"""The sections on a tank that exists: remedies, a retrofit, and the rules for operating it."""
