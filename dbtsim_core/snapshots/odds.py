"""The odds in a splitting DBT. The engine and the tree viewer both take them from here."""

import math

from dbtsim_core.base.jit import entry


@entry
def steric_weight(free_sites: int, exponent: float) -> float:
    """g(s): how many of its s free sites of one type a cluster offers."""
    if exponent == 1.0 or free_sites == 0:
        return float(free_sites)
    # s ** exponent. LLVM would compute a plain power ahead of the test above, for every node.
    return 1.0 + math.expm1(exponent * math.log1p(free_sites - 1.0))


@entry
def split_weight(free_sites: int, needed: int, reserved: int, exponent: float) -> float:
    """A fragment's odds of being the one that gave a later bond its site of type `needed`.

    `free_sites` is the fragment's true count of that type (less one if the same ring bond's first
    site, of that type too, was just drawn from it). `reserved` is the type of the site that the
    broken bond held in this fragment: it was taken when the later bond formed, so it cannot have
    been used. `exponent` is 1 unless the model has `steric_split`.
    """
    return steric_weight(free_sites - (needed == reserved), exponent)
