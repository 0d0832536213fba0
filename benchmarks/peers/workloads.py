"""The paper's system, as each peer runs it fastest."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from dbtsim_core import Model, load

SAMPLES = 10
OBSERVABLES = ("bonds", "free_L", "free_R")


class Workload(NamedTuple):
    k_off: float
    phi: float
    t_end: float

    @property
    def model(self) -> Model:
        return load("tlbr", k_off=self.k_off, phi=self.phi)

    @property
    def needs_complexes(self) -> bool:
        return self.phi != 1

    @property
    def has_ring_rule(self) -> bool:
        return 0 < self.phi < 1


WORKLOADS = {
    "sol": Workload(1, 0, 50),
    "critical": Workload(0.1, 0, 60),
    "gel": Workload(0.01, 0, 100),
    "some-rings": Workload(0.01, 0.3, 100),
    "rings": Workload(0.01, 1, 100),
}


def bngl(workload: Workload, products: Sequence[str] = ("+",)) -> str:
    """At phi = 1, rings come from a peer's switch that lets '+' act within one complex.

    That is faster than a ring rule, as no complexes need tracking. Each peer breaks every bond once
    with its own `products`: NFsim with "+", bngsim's NFsim with ".", and RuleMonkey with both.
    """
    p = workload.model.parameters
    breaks = "".join(f"  L(r!1).R(l!1) -> L(r){join}R(l) {p['k_off']}\n" for join in products)
    ring = f"  L(r).R(l) -> L(r!1).R(l!1) {workload.phi * p['k_crosslink']}\n"
    return f"""begin model
begin molecule types
  L(r,r,r)
  R(l,l)
end molecule types
begin seed species
  L(r,r,r) {p["n_ligands"]}
  R(l,l) {p["n_receptors"]}
end seed species
begin observables
  Molecules bonds R(l!+)
  Molecules six_free_L L(r,r,r)
  Molecules two_free_R R(l,l)
end observables
begin reaction rules
  L(r,r,r) + R(l) -> L(r!1,r,r).R(l!1) {p["k_capture"]}
  L(r,r!+) + R(l) -> L(r!1,r!+).R(l!1) {p["k_crosslink"]}
{breaks}{ring if workload.has_ring_rule else ""}end reaction rules
end model
writeXML()
"""


#: How many times each BNGL observable counts what we count once.
EMBEDDINGS = (1, 6, 2)


def kappa(workload: Workload) -> str:
    """Kappa has no like sites, so each rule is spelt out for every pair of sites."""
    p = workload.model.parameters
    within = f" {{{workload.phi * p['k_crosslink']}}}"
    crosslink = f"{p['k_crosslink']}" + (within if workload.needs_complexes else "")
    lines = [
        "%agent: L(r0, r1, r2)",
        "%agent: R(l0, l1)",
        f"%init: {p['n_ligands']} L()",
        f"%init: {p['n_receptors']} R()",
        "%obs: 'bonds' |R(l0[_])| + |R(l1[_])|",
        "%obs: 'free_L' |L(r0[.], r1[.], r2[.])|",
        "%obs: 'free_R' |R(l0[.], l1[.])|",
    ]
    for i, j in product(range(3), range(2)):
        one, other = f"r{(i + 1) % 3}", f"r{(i + 2) % 3}"
        for context, rate in [
            (f"{one}[.], {other}[.]", p["k_capture"]),
            (f"{one}[_]", crosslink),
            (f"{one}[.], {other}[_]", crosslink),
        ]:
            lines.append(f"L(r{i}[./1], {context}), R(l{j}[./1]) @ {rate}")
        lines.append(f"L(r{i}[1/.]), R(l{j}[1/.]) @ {p['k_off']}")
    return "\n".join(lines) + "\n"
