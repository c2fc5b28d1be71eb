"""One module for each command. Each imports its heavy modules when it runs, so that `check` is quick."""
