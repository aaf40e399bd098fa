"""Spreading jobs over the cores of one machine, or over a Dask cluster."""
