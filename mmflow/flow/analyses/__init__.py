"""Questions that take many solves, or a network of their own: closures, pairs and matchings."""
