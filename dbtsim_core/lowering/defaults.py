"""What a file's first simulation says of every run, also of one that skips the actions."""

from collections.abc import Mapping

from dbtsim_core.base.checks import check_number
from dbtsim_core.lowering.options import as_expression, closes_rings, is_on, options_of
from dbtsim_core.model.expressions import Call, Expression
from dbtsim_core.model.limits import MAX_SAMPLES, MAX_TIME
from dbtsim_core.model.rule_model import Action, RuleModel
from dbtsim_core.model.source import Place, at, invalid, unsupported

DEFAULT_STEPS = 100
_NUMBERS = ("t_start", "t_end", "n_steps", "n_output_steps")


class Defaults:
    def __init__(self, rule_model: RuleModel) -> None:
        runs = [action for action in rule_model.actions if action.name.startswith("simulate")]
        runs = [action for action in runs if action.name != "simulate_protocol"]
        scans = [action for action in rule_model.actions if action.name == "parameter_scan"]
        self._action = next(iter(runs + scans), None)
        self._options = options_of(self._action) if self._action else {}
        #: The end time and such, each with where it is given.
        self.numbers: dict[str, tuple[Place, Expression]] = {
            name: (place, as_expression(place, name, text))
            for name, (place, text) in rule_model.settings.items()
            if name in _NUMBERS
        }
        if self._action:
            self._read_numbers(self._action.place)
        for action in rule_model.actions:
            _check_harmless(action)

    def _read_numbers(self, place: Place) -> None:
        given = {name: self._options[name] for name in _NUMBERS if name in self._options}
        times = self._options.get("sample_times")
        if isinstance(times, tuple) and times and "t_end" not in given:
            steps = [step for time in times for step in as_expression(place, "a time", time).steps]
            given["t_end"] = Expression((*steps, Call("max", len(times))))
        self.numbers |= {name: (place, as_expression(place, name, v)) for name, v in given.items()}

    @property
    def rings(self) -> bool:
        return bool(self._action and closes_rings(self._action, self._options))

    @property
    def prints_functions(self) -> bool:
        return is_on(self._options, "print_functions")

    def duration(self, values: Mapping[str, float]) -> float | None:
        if "t_end" not in self.numbers:
            return None
        place, end = self.numbers["t_end"]
        start = self.numbers["t_start"][1].evaluate(values) if "t_start" in self.numbers else 0
        with at(place):
            return check_number("t_end - t_start", end.evaluate(values) - start, 0, MAX_TIME)

    def steps(self, values: Mapping[str, float]) -> int:
        for name in ("n_steps", "n_output_steps"):
            if name in self.numbers:
                place, steps = self.numbers[name]
                with at(place):
                    number = check_number(name, steps.evaluate(values), 0, 1e18)
                    return min(max(1, round(number)), MAX_SAMPLES)
        return DEFAULT_STEPS


def _check_harmless(action: Action) -> None:
    """Refuse an action without which the rest of the file would mean something else."""
    if action.name in ("readFile", "readModel", "readNetwork", "readSBML"):
        raise invalid(action.place, "dbtsim reads one file: put the whole model in it")
    option = list(map(str, action.checked_arguments())) if action.name == "setOption" else []
    if option[1:] == ["CountUnique"]:
        reason = "dbtsim has no CountUnique, and counts observables only in the default way"
        raise unsupported(action.place, reason)
    if option[:1] == ["NumberPerQuantityUnit"] and option[1:] != ["1"]:
        reason = (
            "dbtsim takes amounts as numbers of molecules. Remove this line, multiply the amounts "
            "by its number, and divide the on-rates by it"
        )
        raise unsupported(action.place, reason)
