"""Reaching a Dask cluster, and running calls on its workers."""
