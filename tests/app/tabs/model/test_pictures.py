from xml.etree import ElementTree

from dbtsim_app.tabs.model.bond_table import bond_table
from dbtsim_app.tabs.model.contact_map import contact_map
from dbtsim_core import load


def test_the_contact_map_shows_every_site_and_marks_a_bond_that_cannot_form():
    picture = ElementTree.fromstring(contact_map(load("condensate", k_on_sh2=0)))
    assert [path.get("class") for path in picture.findall("{*}path")] == ["idle", ""]
    assert len(picture.findall("{*}circle")) == 3 + 4 + 6


def test_the_table_shows_a_rate_that_holds_only_for_a_free_molecule():
    assert "<td>if L is free</td><td>6.67e-7</td>" in bond_table(load("tlbr"))
