"""The hot loops of the linear programs and of the hull."""
