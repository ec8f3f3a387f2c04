"""Campaigns on Dask, and the Zarr store."""
