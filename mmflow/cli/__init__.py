"""The ``mmflow`` command. Each subcommand is a module with ``configure(parser)`` and ``run(arguments)``."""

from mmflow.cli.entry import main

__all__ = ["main"]
