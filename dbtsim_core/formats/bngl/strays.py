"""Lines outside the blocks that are not actions. BioNetGen skips them, whatever they say."""

import re

from dbtsim_core.model.rule_model import RuleModel
from dbtsim_core.model.source import Place, brief, invalid

#: How the names of BioNetGen's actions start.
ACTION_NAME = re.compile(
    r"simulate|generate_|parameter_scan|bifurcate|visualize|quit\b|version\b(?= *\()"
    r"|substanceUnits|LinearParameterSensitivity|(set|add|save|reset|read|write)[A-Z]"
)
_LIKE_A_STATEMENT = re.compile(
    rf"^(\d+ )?({ACTION_NAME.pattern}|begin\b)"
    r"|\w\(|[\w)] ?<?-+> ?[\w@$%]|\w\W? ?=> ?\S"  # a pattern or a call, a rule, an option
    r"|^(\d+ )?[A-Za-z_]\w*( ?= ?[-+(.]*\w| [-+(.]*\d(?!.*[A-Za-z] [A-Za-z]))"  # a parameter
    r"|^(Molecules|Species) \w+ \S+$"
)
_MOST_CAUTIONS = 10


class Strays:
    """The lines that were skipped."""

    def __init__(self) -> None:
        self._places: list[Place] = []
        self._since_block = 0

    def add(self, place: Place) -> None:
        self._places.append(Place(place.line, " ".join(place.text.split())[:1000]))

    def pass_block(self) -> None:
        self._since_block = len(self._places)

    def may_be_a_block(self) -> bool:
        """Whether any since the last block looks like a statement."""
        recent = self._places[self._since_block :]
        return any(_LIKE_A_STATEMENT.search(place.text) for place in recent)

    def report(self, rule_model: RuleModel) -> None:
        """Caution against those that could be statements, and note any others that have words."""
        suspects, prose = [], []
        for place in self._places:
            words = re.findall(r"\w+", place.text)
            telling = words if len(words) == 2 else words[:1]
            if _LIKE_A_STATEMENT.search(place.text) or rule_model.parameters.keys() & telling:
                suspects.append(place)
            elif any(map(str.isalnum, place.text)):
                prose.append(place)
        if suspects and not (rule_model.seeds or rule_model.types):
            reason = "there are no molecules, and this is in no block such as `begin seed species`"
            raise invalid(suspects[0], reason)
        rule_model.cautions += [
            f"line {place.line}: `{place}` is skipped, as in BioNetGen: it is in no block, and is "
            "not a well-formed action. Move it, mend it, or put # before it"
            for place in suspects[:_MOST_CAUTIONS]
        ]
        if more := suspects[_MOST_CAUTIONS:]:
            rule_model.cautions.append(
                f"line {more[0].line}: this and any later lines like it are skipped too, "
                f"{len(suspects):,} in all"
            )
        if prose:
            others = f", like {len(prose) - 1:,} more" if prose[1:] else ""
            rule_model.notes.append(
                f"line {prose[0].line}: `{brief(prose[0].text)}` is in no block, and is "
                f"skipped{others}"
            )
