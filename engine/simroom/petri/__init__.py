"""Steady-state analysis by timed Petri nets (Barad). It never runs a simulator."""
