"""Campaigns on Dask: clusters, batch queues and workers."""
