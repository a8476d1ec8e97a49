"""One file for each format. To add a format, add a file here; nothing else needs to change.

The file ends in a `Writer` named `WRITER`. By the time its function is called, the path has been
checked against the inputs and against `overwrite`. This would be a whole writer::

    import numpy as np

    from landsharp.rasters import grids
    from landsharp.writers import WriteOptions, Writer, files, streaming

    def write(plan, path, options):
        with files.replacing(path) as scratch:  # A failure leaves `path` as it was.
            shape = (len(plan.bands), *plan.grid.shape)
            array = np.lib.format.open_memmap(scratch, "w+", np.float32, shape)
            for patch in streaming.patches(plan, options):
                array[:, *grids.slices(plan.grid, patch.grid)] = patch.values
            del array  # This closes the file.

    WRITER = Writer("NumPy", (".npy",), write)

`files.replacing` gives a scratch name with a suffix of its own, and renames that one file. A format
with a sidecar, such as a header, needs a `files.replacing` for each of its files.

Such a writer gets single images only. A format for cubes gives its `Writer` a `store` instead, as
`zarr_cube.py` does.
"""
