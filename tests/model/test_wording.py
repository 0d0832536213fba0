"""What the presets say of themselves."""

import pytest

from dbtsim_core.formats.presets import TITLES, preset


@pytest.mark.parametrize(
    ("ligand", "receptor", "title", "words"),
    [
        (4, 2, "Tetravalent ligand, bivalent receptor", "Four-armed ligands bind two-armed"),
        (2, 2, "Bivalent ligand, bivalent receptor", "cannot branch"),
        (12, 1, "12-valent ligand, monovalent receptor", "clusters stay small"),
    ],
)
def test_the_words_follow_the_valences(ligand, receptor, title, words):
    found = preset("tlbr").words({"ligand_valence": ligand, "receptor_valence": receptor})
    assert found[0] == title and words in found[1] and "paper" not in found[1]


@pytest.mark.parametrize("name", TITLES)
def test_each_parameter_has_words_of_its_own(name):
    template = preset(name)
    labels = {parameter.label for parameter in template.parameters} - {""}
    assert len(labels) == len(template.parameters)
    assert template.words({}) == (TITLES[name], template.description)
