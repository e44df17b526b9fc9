"""Files: one module per format, over one text reader and one table reader."""
