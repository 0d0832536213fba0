"""The built-in models."""

from collections.abc import Mapping

from dbtsim_core.model.bond_model import (
    MAX_COUNT,
    MAX_RATE,
    MAX_VALENCE,
    BondRule,
    Model,
    MoleculeType,
)
from dbtsim_core.model.template import Parameter, Template


def _count(name: str, default: int, what: str) -> Parameter:
    return Parameter(
        name,
        default,
        f"Number of {what}.",
        low=0,
        high=MAX_COUNT,
        usual=(10, 1_000_000),
        unit="molecules",
        integer=True,
        log=True,
        label=what[0].upper() + what[1:],
    )


def _valence(name: str, default: int, what: str) -> Parameter:
    return Parameter(
        name,
        default,
        f"The valence: how many binding sites each {what} has.",
        low=1,
        high=MAX_VALENCE,
        usual=(1, 8),
        unit="sites",
        integer=True,
        label=f"Sites per {what}",
    )


def _rate(
    name: str, default: float, label: str, help: str, usual: tuple[float, float]
) -> Parameter:
    return Parameter(
        name, default, help, low=0, high=MAX_RATE, usual=usual, unit="1/s", log=True, label=label
    )


def _on_rate(name: str, default: float, label: str, what: str) -> Parameter:
    return _rate(
        name, default, label, f"Rate at which {what}, per pair of free sites.", (1e-9, 1e-1)
    )


def _off_rate(
    name: str, default: float, label: str = "Bond breaking", bond: str = "bond"
) -> Parameter:
    return _rate(name, default, label, f"Rate at which each {bond} breaks.", (1e-4, 10))


_RINGS_AND_STERICS = (
    Parameter(
        "phi",
        0.0,
        "How readily two sites of one cluster bond, relative to sites of different clusters: "
        "0 allows only trees, 1 closes rings freely.",
        low=0,
        high=1,
        usual=(0, 1),
        label="Ease of closing rings",
    ),
    Parameter(
        "steric_exponent",
        1.0,
        "A cluster with s free sites offers s to this power of them: "
        "1 is no hindrance, 2/3 leaves only a sphere's surface.",
        low=0,
        high=1,
        usual=(0, 1),
        label="Exposure of sites",
        advanced=True,
    ),
    Parameter(
        "steric_split",
        0,
        "1 applies steric weights to a splitting DBT's choices too, as the paper does. "
        "0 is what a simulation of the site graph gives.",
        low=0,
        high=1,
        usual=(0, 1),
        integer=True,
        label="Exposure in splits",
        advanced=True,
    ),
)


def _model(
    p: Mapping[str, float],
    molecules: list[MoleculeType],
    rules: list[BondRule],
    size_by: str | None = None,
) -> Model:
    return Model(
        molecules,
        rules,
        size_by=size_by,
        steric_exponent=p["steric_exponent"],
        steric_split=bool(p["steric_split"]),
    )


def _ligand_receptor(p: Mapping[str, float]) -> Model:
    ligand = MoleculeType("L", int(p["n_ligands"]), {"r": int(p.get("ligand_valence", 2))})
    receptor = MoleculeType("R", int(p["n_receptors"]), {"l": int(p.get("receptor_valence", 2))})
    rule = BondRule(
        "L.r",
        "R.l",
        k_on=p["k_crosslink"],
        k_on_first_free=p["k_capture"],
        k_on_both_free=p["k_capture"],
        k_ring=p["phi"] * p["k_crosslink"],
        k_off=p["k_off"],
    )
    return _model(p, [ligand, receptor], [rule], size_by="R")


def _patchy(p: Mapping[str, float]) -> Model:
    particle = MoleculeType("P", int(p["n_particles"]), {"s": int(p["valence"])})
    rule = BondRule("P.s", "P.s", k_on=p["k_on"], k_ring=p["phi"] * p["k_on"], k_off=p["k_off"])
    return _model(p, [particle], [rule])


def _condensate(p: Mapping[str, float]) -> Model:
    molecules = [
        MoleculeType("Nephrin", int(p["n_nephrin"]), {"pY": 3}),
        MoleculeType("Nck", int(p["n_nck"]), {"SH2": 1, "SH3": 3}),
        MoleculeType("NWASP", int(p["n_nwasp"]), {"PRM": 6}),
    ]
    rules = [
        BondRule(first, second, k_on=k_on, k_ring=p["phi"] * k_on, k_off=k_off)
        for first, second, k_on, k_off in (
            ("Nephrin.pY", "Nck.SH2", p["k_on_sh2"], p["k_off_sh2"]),
            ("Nck.SH3", "NWASP.PRM", p["k_on_sh3"], p["k_off_sh3"]),
        )
    ]
    return _model(p, molecules, rules)


_NUMBERS = dict(enumerate(("one", "two", "three", "four", "five", "six", "seven", "eight"), 1))
_PREFIXES = dict(enumerate(("mono", "bi", "tri", "tetra", "penta", "hexa", "hepta", "octa"), 1))
_PAPERS_VALENCES = 3, 2


def _ligand_receptor_words(p: Mapping[str, float]) -> tuple[str, str]:
    return _words_for(int(p["ligand_valence"]), int(p["receptor_valence"]))


def _words_for(*valences: int) -> tuple[str, str]:
    ligand, receptor = (f"{_PREFIXES.get(n, f'{n}-')}valent" for n in valences)
    ligands, receptors = (f"{_NUMBERS.get(n, n)}-armed" for n in valences)
    if min(valences) == 1:
        outcome = "A molecule with one arm links nothing, so clusters stay small."
    elif max(valences) == 2:
        outcome = "They form chains, which cannot branch into one giant cluster (a gel)."
    else:
        outcome = "Small clusters (a sol) can merge into one giant (a gel)."
    source = " This is the system of Chang and Yang's paper." * (valences == _PAPERS_VALENCES)
    return (
        f"{ligand.capitalize()} ligand, {receptor} receptor",
        f"{ligands.capitalize()} ligands bind {receptors} receptors. {outcome}{source}",
    )


_CAPTURE = "a free ligand binds a receptor"
_CROSSLINK = "a bound ligand binds another receptor"

PRESETS = {
    template.name: template
    for template in (
        Template(
            "tlbr",
            *_words_for(*_PAPERS_VALENCES),
            (
                _count("n_ligands", 10_000, "ligands"),
                _count("n_receptors", 15_000, "receptors"),
                _valence("ligand_valence", 3, "ligand"),
                _valence("receptor_valence", 2, "receptor"),
                _on_rate("k_capture", 6.67e-7, "Ligand capture", _CAPTURE),
                _on_rate("k_crosslink", 6.67e-5, "Crosslinking", _CROSSLINK),
                _off_rate("k_off", 0.1),
                *_RINGS_AND_STERICS,
            ),
            _ligand_receptor,
            t_end=100,
            wording=_ligand_receptor_words,
        ),
        Template(
            "blbr",
            "Bivalent ligand, bivalent receptor",
            "Two-armed ligands and receptors form chains. Chains cannot branch, so they never "
            "make one giant cluster (a gel).",
            (
                _count("n_ligands", 15_000, "ligands"),
                _count("n_receptors", 15_000, "receptors"),
                _on_rate("k_capture", 6.67e-7, "Ligand capture", _CAPTURE),
                _on_rate("k_crosslink", 6.67e-5, "Crosslinking", _CROSSLINK),
                _off_rate("k_off", 0.01),
                *_RINGS_AND_STERICS,
            ),
            _ligand_receptor,
            t_end=200,
        ),
        Template(
            "patchy",
            "Patchy particles",
            "One kind of particle whose f sticky patches bond to each other. One giant cluster "
            "(a gel) forms when 1/(f − 1) of the patches are bound.",
            (
                _count("n_particles", 20_000, "particles"),
                _valence("valence", 4, "particle"),
                _on_rate("k_on", 5e-7, "Bond forming", "two patches bond"),
                _off_rate("k_off", 0.02),
                *_RINGS_AND_STERICS,
            ),
            _patchy,
            t_end=100,
        ),
        Template(
            "condensate",
            "Nephrin, Nck and N-WASP condensate",
            "Nck's SH2 domain binds Nephrin's three phosphotyrosines, and its three SH3 domains "
            "bind N-WASP's six proline-rich motifs.",
            (
                _count("n_nephrin", 3_000, "Nephrin molecules"),
                _count("n_nck", 9_000, "Nck molecules"),
                _count("n_nwasp", 4_500, "N-WASP molecules"),
                _on_rate("k_on_sh2", 1.5e-6, "Nck binds Nephrin", "Nck's SH2 domain binds Nephrin"),
                _off_rate("k_off_sh2", 0.04, "Nck leaves Nephrin", "Nephrin–Nck bond"),
                _on_rate(
                    "k_on_sh3", 1.5e-6, "Nck binds N-WASP", "an SH3 domain of Nck binds N-WASP"
                ),
                _off_rate("k_off_sh3", 0.04, "Nck leaves N-WASP", "Nck–N-WASP bond"),
                *_RINGS_AND_STERICS,
            ),
            _condensate,
            t_end=100,
        ),
    )
}
