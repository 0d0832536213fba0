"""How numbers and clusters are put into words."""

from fractions import Fraction

from dbtsim_core.analysis.splits import Fragment
from dbtsim_core.snapshots import Forest

#: Beyond this many molecules, subscripts are too small to read.
_FORMULA = 99


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def percent(p: float) -> str:
    """Never rounded to 0% or 100% unless it is."""
    if 0 < p < 1e-5:
        return f"{100 * p:.1e}%"
    if 0.9999 < p < 1 - 1e-12:
        return ">99.99%"
    if p < 0.01 or p > 0.999:
        return f"{100 * p:.{2 if p < 0.01 else 4}g}%"
    return f"{100 * p:.1f}%"


def moment(time: float) -> str:
    return f"t = {time:,.0f} s" if 1000 <= time < 1e9 else f"t = {time:.4g} s"


def fraction(p: float) -> str | None:
    """A fraction that one could have worked out by hand, if `p` is one."""
    simple = Fraction(p).limit_denominator(99)
    return str(simple) if 0 < simple < 1 and abs(simple - p) < 1e-12 else None


def chance(p: float) -> str:
    return fraction(p) or percent(p)


def subcluster(forest: Forest, node: int) -> Fragment:
    composition = forest.composition[node]
    bonds = (composition @ forest.model.monomer_sites - forest.free_sites[node]).sum() // 2
    return Fragment.of(forest.model.molecule_names, [*composition.tolist(), int(bonds)])


def brief(fragment: Fragment) -> str:
    short = fragment.molecules <= _FORMULA and len(str(fragment)) <= 30
    return str(fragment) if short else counted(fragment.molecules, "molecule")


def contents(composition: dict[str, int]) -> str:
    parts = [f"{n:,} {name}" for name, n in composition.items()]
    return " + ".join(parts[:4] + ["…"] * (len(parts) > 4))


def summary(tree: Forest) -> str:
    whole = subcluster(tree, len(tree.parent) - 1)
    bonds, rings = counted(whole.bonds, "bond"), counted(whole.rings, "ring")
    return f"{contents(whole.composition)}, {bonds}, {rings}, depth {tree.depth[-1]:,}"
