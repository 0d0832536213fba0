"""The dynamic bond tree engine. The algorithm is in `trees`."""
