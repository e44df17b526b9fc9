"""What every problem needs while it runs: the clock, Ctrl-C, progress, logging, executors, workers and the build."""
