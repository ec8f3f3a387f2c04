"""Verdicts on other people's values."""
