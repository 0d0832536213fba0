"""The paper's system, as each peer runs it fastest."""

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


WORKLOADS = {
    "sol": Workload(1, 0, 50),
    "critical": Workload(0.1, 0, 60),
    "gel": Workload(0.01, 0, 100),
    "rings": Workload(0.01, 1, 100),
}


def bngl(workload: Workload, *, products_joined: bool = False) -> str:
    """Three rules. Rings come from a peer's switch that lets '+' act within one complex.

    That is faster than a ring rule, as no complexes need tracking. bngsim's NFsim then opens ring
    bonds only if the products are written joined, and splits other bonds by that rule too.
    """
    p = workload.model.parameters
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
  L(r!1).R(l!1) -> L(r){"." if products_joined else " + "}R(l) {p["k_off"]}
end reaction rules
end model
writeXML()
"""


#: How many times each BNGL observable counts what we count once.
EMBEDDINGS = (1, 6, 2)


def kappa(workload: Workload) -> str:
    """Kappa has no like sites, so each rule is spelt out for every pair of sites."""
    p = workload.model.parameters
    crosslink = f"{p['k_crosslink']}" + ("" if workload.phi else " {0}")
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
