"""One sparse model type, one adapter per solver, and the worker processes that run them."""
