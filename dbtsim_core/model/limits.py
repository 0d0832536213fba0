"""Limits on a run, which a file's actions must also keep."""

MAX_SEED = 2**64 - 1
MAX_TIME = 1e30
MAX_SAMPLES = 10**6
#: In one sweep or scan.
MAX_POINTS = 100_000
