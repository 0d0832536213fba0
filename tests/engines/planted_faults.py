"""Run as a program: plant the named fault in the DBT's split, and print each system's p-value."""

import json
import sys

from dbtsim_core.base.jit import kernel
from dbtsim_core.engines.dbt import trees
from tests.engines.tiny_systems import agreement


def ignores_reserved_sites(free_sites, needed, reserved, exponent):
    return float(free_sites)


def picks_a_side_evenly(free_sites, needed, reserved, exponent):
    return float(min(free_sites - (needed == reserved), 1))


if __name__ == "__main__":
    trees.split_weight = kernel(globals()[sys.argv[1]])
    print(json.dumps({name: agreement(name, engine="dbt") for name in sys.argv[2:]}))
