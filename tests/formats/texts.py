"""Small BNGL texts for tests to vary."""

from dbtsim_core.formats.loading import read_bngl

CROSSLINKING = """\
# Three-armed ligands (5 µM ± 10 %) crosslink receptors.
begin model
begin parameters
  n_L 30  # ligands
  n_R 2*n_L
  k_off 0.5
  k_first 0.01
  k_next = 4*k_first
end parameters
begin molecule types
  L(r,r,r)
  R(l,l)
end molecule types
begin seed species
  L(r,r,r) n_L
  R(l,l) n_R
end seed species
begin observables
  Molecules Bound L(r!1).R(l!1)
  Species Bridged R(l!1).L(r!1,r!2).R(l!2)
  Species Pairs R==2
end observables
begin functions
  share() = Bound/(2*n_R)
end functions
begin reaction rules
  capture: L(r,r,r) + R(l) -> L(r!1,r,r).R(l!1) k_first
  L(r,r!+) + R(l) -> L(r!1,r!+).R(l!1) k_next
  L(r!1).R(l!1) -> L(r) + R(l) k_off
end reaction rules
end model
simulate({method=>"nf", t_end=>4, n_steps=>8})
"""


def text(seeds="A(x,x) 10; B(y,y) 10", rules="", actions="", **blocks):
    """A file from blocks given as statements between semicolons."""
    blocks |= {"seed_species": seeds, "reaction_rules": rules}
    lines = []
    for name, body in blocks.items():
        name = name.replace("_", " ")
        lines += [f"begin {name}", *body.split(";"), f"end {name}"]
    return "\n".join([*lines, actions])


def model(*arguments, rings=False, overrides=None, **blocks):
    return read_bngl(text(*arguments, **blocks), rings=rings).build(overrides)


def line_of(source, fragment):
    return source[: source.index(fragment)].count("\n") + 1
