"""Store a cube as Zarr, NetCDF or a folder of COGs, a day at a time."""
