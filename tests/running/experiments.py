"""A small file for tests to give actions to."""

from pathlib import Path

from dbtsim_core.formats.loading import read_bngl

CASES = Path(__file__).parent / "cases"

BINDING = """\
begin parameters
  n_L 300
  n_R 200
  K 20
  k_off 0.5
  k_on k_off/K/25
  spare 1
end parameters
begin seed species
  L(r,r) n_L
  R(l) n_R
end seed species
begin observables
  Molecules Bound R(l!+)
  Molecules Ligand L()
  Molecules Bridge R(l!1).L(r!1,r!2).R(l!2)
end observables
begin functions
  on() k_on
  clock() time()
end functions
begin reaction rules
  L(r) + R(l) <-> L(r!1).R(l!1) k_on, k_off
end reaction rules
"""


def ssa(options="", t_end=1):
    return f'simulate({{method=>"ssa", t_end=>{t_end}, n_steps=>1, {options}}})'


def with_actions(*actions, text=BINDING, **overrides):
    return read_bngl("\n".join([text, *actions])).build(overrides)
