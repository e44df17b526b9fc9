"""Network files: one module per format, each of which returns `Links`."""
