"""Closest efficient targets in data envelopment analysis."""

from mmflow.dea.result import TargetResult
from mmflow.dea.targets import closest_targets, efficient_units

__all__ = ["TargetResult", "closest_targets", "efficient_units"]
