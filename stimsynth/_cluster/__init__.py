"""Sweeps and searches on several processes, or on a Dask cluster."""
