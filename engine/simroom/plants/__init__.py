"""Models that are code, written in SimPy."""
