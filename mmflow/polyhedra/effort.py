"""What the computations for one question share: a deadline, a count of their work, and whether all were exact."""

from mmflow.runtime.clock import Deadline


class OutOfTimeError(Exception):
    """The deadline has passed. Whatever was being computed is left half done."""


class Effort:
    """Counts work in rough microseconds. They are derived from sizes and steps, and so are the same in every run."""

    def __init__(self, deadline: Deadline | None = None) -> None:
        self.deadline = deadline or Deadline()
        self.work = 0.0
        self.programs = 0
        """The linear programs solved."""
        self.rough = False
        """Whether one of them was too large to confirm exactly, and was checked to a tolerance only."""

    def spend(self, work: float = 0.0) -> None:
        """Count some work, and raise `OutOfTimeError` if the deadline has passed."""
        self.work += work
        if self.deadline.expired:
            raise OutOfTimeError
