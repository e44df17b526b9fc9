"""The ways to find flows and bounds for one reduced problem."""
