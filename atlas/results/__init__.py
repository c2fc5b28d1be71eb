"""What the studies found, as frozen data. Imports neither the time loop nor the studies."""
