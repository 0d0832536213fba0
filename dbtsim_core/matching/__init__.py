"""Finding and counting patterns in a population.

A pattern becomes a `Query`. `counting` answers it from the census where that is enough, and
otherwise by the kernels in `search`. A file's `observer` asks for its patterns at each sample.
"""
