"""The minimum maximal flow: formulations, reductions, bounds, searches, the race between them, and analyses."""
