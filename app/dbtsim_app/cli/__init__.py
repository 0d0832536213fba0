"""The `dbtsim` command."""
