"""Replications and what is concluded from them, for any simulator."""
