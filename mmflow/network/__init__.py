"""Networks as arrays, conversion from graphs, flows on them, and verification. Nothing here loads a solver."""
