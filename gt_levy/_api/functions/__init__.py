"""The public functions, each of which is a front to a method of `LevyWalk`."""
