"""Simroom's engine. Internal: the public Python API is `simroom_excel`."""

__version__ = "0.1.0"
