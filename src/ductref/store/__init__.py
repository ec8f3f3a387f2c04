"""Solved cases on disk, in Zarr."""
