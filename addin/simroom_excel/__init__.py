"""Simroom for spreadsheets."""
