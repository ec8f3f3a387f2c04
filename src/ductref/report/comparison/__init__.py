"""A comparison as text, a sheet and a page."""
