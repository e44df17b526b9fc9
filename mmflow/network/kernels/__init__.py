"""The hot loops behind `paths`, `maxflow` and `cycles`."""
