"""What a build runs on: tasks and their workers, the cache, interrupts, and safe writing of the output folder."""
