"""Finds the Excel that called."""

import atexit
import sys
from importlib import import_module
from typing import Any

import xlwings as xw


def disarm() -> None:
    """At exit xlwings would kill each Excel that shows no workbook, or on a Mac run its macro."""
    for name in ("xlwings._xlwindows", "xlwings._xlmac"):
        if module := sys.modules.get(name):
            atexit.unregister(module.cleanup)


def application(window: int) -> Any:
    """By the handle of its window on Windows, where several may run; 0 on a Mac."""
    if not window:
        return xw.apps.active
    return xw.App(impl=import_module("xlwings._xlwindows").App(xl=window))  # as Book.caller does
