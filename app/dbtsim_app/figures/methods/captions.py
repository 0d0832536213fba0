"""The words around the figures, as the tab and the report both show them."""

from html import escape

from dbtsim_app import figures
from dbtsim_core.studies.paper import Finding, Study
from dbtsim_core.studies.paper.findings import AGREES, DIFFERS, ROUGHLY
from dbtsim_core.studies.paper.system import paper_model

TITLE = "Chang and Yang's results, computed afresh"
ABOUT = (
    "The paper compares dynamic bond trees (DBTs) with the standard method, which searches a "
    "cluster whenever one of its bonds breaks. Euler tours are a third method, and are not in the "
    "paper. Pink marks show the paper's claims, scaled to the size that is run, and bars are "
    "standard errors. Only the full size is a fair test of the claims about speed."
)

_BADGES = {
    AGREES: ("✓", figures.GREEN),
    ROUGHLY: ("≈", figures.ORANGE),
    DIFFERS: ("✕", figures.RED),
}


def system_in_words(scale: float) -> str:
    ligands, receptors = paper_model(scale).counts
    size = "the paper's size" if scale == 1 else f"{scale:.3g} of the paper's size"
    return f"{ligands:,} ligands and {receptors:,} receptors, {size}"


def for_picture(name: str, finding: Finding, study: Study) -> figures.Caption:
    varied, how = {"k_off", "phi"}, "k_off is varied. With rings phi = 1, and without them phi = 0."
    if name == "memory":
        varied, how = {"ligand_valence"}, "ligand_valence is varied."
    notes = [
        f"{figures.model_in_words(paper_model(study.scale), varied)} {how}",
        f"Seed {study.seed}. Bars are standard errors. Pink marks are Chang and Yang's claims, "
        "scaled to this size." + ("" if study.complete else " Not all points are computed."),
    ]
    return figures.Caption(finding.title, notes)


def badge(finding: Finding) -> str:
    """The verdict, as HTML."""
    if not finding.verdict:
        return ""
    sign, colour = _BADGES[finding.verdict]
    style = (
        f"padding: 2px 10px; border: 1px solid {colour}; border-radius: 12px; "
        f"background: {colour}22; font-size: 13px; font-weight: 600; white-space: nowrap"
    )
    return f'<span class="verdict" style="{style}">{sign} {finding.verdict.capitalize()}</span>'


def caption(finding: Finding, meanwhile: str = "") -> str:
    """What the paper found and what we find, as HTML. `meanwhile` stands in for the latter."""
    ours = escape(finding.ours) or f'<span style="color: var(--muted)">{escape(meanwhile)}</span>'
    return (
        '<div style="display: grid; grid-template-columns: auto 1fr; gap: 2px 10px">'
        f"<b>Paper</b><span>{escape(finding.paper)}</span>"
        f'<b>Here</b><span class="ours">{ours}</span></div>'
    )
