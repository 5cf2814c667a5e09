"""The `simroom` command."""

from simroom_excel.cli.commands import main

__all__ = ["main"]
