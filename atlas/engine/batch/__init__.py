"""The batch loop: many runs at once, one in each lane of the processor. It searches; the general loop judges."""
