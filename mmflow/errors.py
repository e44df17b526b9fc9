"""The exceptions that mmflow raises."""


class MMFlowError(Exception):
    """Base of every error that mmflow raises."""


class InputError(MMFlowError, ValueError):
    """The input cannot be used. The message names the place and the remedy."""


class InfeasibleError(MMFlowError):
    """The problem has no feasible point."""


class UnboundedError(MMFlowError):
    """The problem has no optimum, because something can improve without end."""


class SolverError(MMFlowError):
    """A solver failed, or its answer did not pass verification."""


class TwoWayWarning(UserWarning):
    """A network's links run both ways, so they can fill each other and the answer says little."""


class SlowBuildWarning(UserWarning):
    """The hot loops run as plain Python, because their machine code is missing or out of date."""
