"""Exact rewritings of a problem. Each has the new `problem`, maps a flow `forward` to it, and can `restore` one."""
