"""Calculates the formulas that tables need, and again when a parameter changes."""
