"""The checker for proofs of a lower bound. docs/proofs.md has the format, and the argument for each kind of step.

It is plain Python on exact integers, and shares no code with the search or the reductions. Every rule is one
``raise Flaw``. Start reading at `checker.check`.
"""
