"""Calls of a user's solver."""
