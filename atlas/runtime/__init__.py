"""The cache, tasks, workers and the output folder."""
