"""Frozen descriptions of a system, and the language of its cells."""
