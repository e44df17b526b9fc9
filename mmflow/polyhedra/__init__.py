"""Polyhedra in exact arithmetic: linear programs and the convex hull. Floating point steers them, and no more."""
