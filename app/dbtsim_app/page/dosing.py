"""The sidebar's fields that add free monomers to the run, and wash them out."""

from collections.abc import Callable
from functools import partial

import param

from dbtsim_app.page import form
from dbtsim_app.shell import Visitor
from dbtsim_core.base.checks import check_choice, check_integer
from dbtsim_core.model.bond_model import MAX_COUNT

MOLECULE, NUMBER, DOSE = KEYS = " molecule", " number", " dose"
_BUTTONS = {
    "Add": "Add this many free monomers of this type to the run, now.",
    "Wash out": "Take away every free monomer of this type, now. Bound ones stay. "
    "If the type has states, this works only while all free ones are in the state that Add gives.",
}


class Dosing(param.Parameterized):
    visitor = param.ClassSelector(class_=Visitor, constant=True)
    molecules = param.List(doc="The types in the run.")
    molecule = param.String()
    number = param.String("1000", doc="As it was typed. Add checks it.")

    @param.depends("visitor.run_setup", watch=True, on_init=True)
    def _follow_run(self) -> None:
        names = list(self.visitor.run_setup.model.molecule_names)
        if names != self.molecules:
            self.param.update(molecules=names, molecule=names[0] if names else "")

    def fields(self) -> list[form.Field]:
        options = {name: name for name in self.molecules}
        controls = [
            form.entry(NUMBER, "Number", "How many free monomers Add puts in."),
            form.choice(MOLECULE, "Molecule", options, "The type to add or to wash out."),
            form.buttons(DOSE, _BUTTONS),
        ]
        return [form.heading("Free molecules in this run"), form.strip(controls)]

    def values(self) -> dict[str, str]:
        return {MOLECULE: self.molecule, NUMBER: self.number}

    def edit(self, key: str, text: str, refuse: Callable[[str, Exception], object]) -> None:
        if key == MOLECULE:
            self.molecule = check_choice("molecule type", text, self.molecules)
        elif key == NUMBER:
            self.number = text
        elif check_choice("button", text, _BUTTONS) == "Add":
            number = check_integer("the number to add", self.number, 1, MAX_COUNT)
            self.visitor.add_monomers(self.molecule, number, partial(refuse, DOSE))
        else:
            self.visitor.wash_out(self.molecule, partial(refuse, DOSE))
