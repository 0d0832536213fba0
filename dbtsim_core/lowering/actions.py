"""What a file's actions ask for. The first simulation gives defaults; the rest are only named."""

import re
from collections.abc import Mapping

from dbtsim_core.base.checks import check_number
from dbtsim_core.model.expressions import Call, Expression
from dbtsim_core.model.limits import MAX_SAMPLES, MAX_TIME
from dbtsim_core.model.rule_model import Action, RuleModel, Text, Value
from dbtsim_core.model.source import Place, at, brief, invalid, unsupported

DEFAULT_STEPS = 100
_NUMBERS = ("t_start", "t_end", "n_steps", "n_output_steps")
#: Options of a simulation that bear on its results, and that dbtsim does not follow.
_UNUSED = (
    "seed", "sample_times", "steady_state", "stop_if", "max_sim_steps", "equil",
    "output_step_interval", "argfile",
)  # fmt: skip


class Actions:
    """The simulation that a file asks for."""

    def __init__(self, rule_model: RuleModel) -> None:
        runs = [action for action in rule_model.actions if action.name.startswith("simulate")]
        runs = [action for action in runs if action.name != "simulate_protocol"]
        scans = [action for action in rule_model.actions if action.name == "parameter_scan"]
        self._action = next(iter(runs + scans), None)
        self._options = _options(self._action) if self._action else {}
        #: The end time and such, each with where it is given.
        self.numbers: dict[str, tuple[Place, Expression]] = {
            name: (place, _expression(place, name, text))
            for name, (place, text) in rule_model.settings.items()
            if name in _NUMBERS
        }
        if self._action:
            self._read_numbers(self._action.place)
        self.notes: list[str] = []
        for action in rule_model.actions:
            _check_harmless(action)
            skipped = [f"{brief(action.place.text)} is not carried out"]
            remarks = self._remarks(action) if action is self._action else skipped
            self.notes += [f"line {action.place.line}: {remark}" for remark in remarks]

    def _read_numbers(self, place: Place) -> None:
        given = {name: self._options[name] for name in _NUMBERS if name in self._options}
        times = self._options.get("sample_times")
        if isinstance(times, tuple) and times and "t_end" not in given:
            steps = [step for time in times for step in _expression(place, "a time", time).steps]
            given["t_end"] = Expression((*steps, Call("max", len(times))))
        self.numbers |= {name: (place, _expression(place, name, v)) for name, v in given.items()}

    @property
    def _method(self) -> str:
        named = self._action.name.removeprefix("simulate_") if self._action else ""
        return str(self._options.get("method", named)).lower()

    @property
    def rings(self) -> bool:
        """Whether the action turns off NFsim's check that '+' joins different complexes."""
        blocked = re.search(r"-(bs)?cb\b", str(self._options.get("param", "")))
        return self._method == "nf" and str(self._options.get("complex")) == "0" and not blocked

    @property
    def prints_functions(self) -> bool:
        return str(self._options.get("print_functions", 0)) != "0"

    def _remarks(self, action: Action) -> list[str]:
        remarks = []
        if action.name == "parameter_scan":
            gives = ", but gives the end time and steps" if "t_end" in self._options else ""
            remarks.append(
                f"parameter_scan is not carried out{gives}; dbtsim sweep scans a parameter"
            )
        if self._method in ("ode", "cvode", "pla", "psa"):
            remarks.append(f"an exact stochastic simulation takes the place of {self._method}")
        if str(self._options.get("t_start", 0)) != "0":
            remarks.append("time is counted from t_start")
        if self.rings:
            remarks.append("complex=>0 lets '+' close rings")
        if unused := [name for name in _UNUSED if name in self._options]:
            remarks.append(f"not used: {', '.join(unused)}")
        return remarks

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


def _options(action: Action) -> dict[str, Value]:
    arguments = action.checked_arguments()
    hashes = [argument for argument in arguments if isinstance(argument, dict)]
    if len(hashes) < len(arguments):
        raise invalid(action.place, "options must be written as {name=>value, ...}")
    return {name: value for options in hashes for name, value in options.items()}


def _expression(place: Place, name: str, value: object) -> Expression:
    """An option's value as an expression, whether or not it is in quotes."""
    if isinstance(value, Text):
        value = value.expression
    if not isinstance(value, Expression):
        raise invalid(place, f"{name} must be a number")
    return value


def _check_harmless(action: Action) -> None:
    """Refuse an action without which the rest of the file would mean something else."""
    if action.name in ("readFile", "readModel", "readNetwork", "readSBML"):
        raise invalid(action.place, "dbtsim reads one file: put the whole model in it")
    option = list(map(str, action.checked_arguments())) if action.name == "setOption" else []
    if option[1:] == ["CountUnique"]:
        raise unsupported(action.place, "dbtsim counts observables only in the default way")
    if option[:1] == ["NumberPerQuantityUnit"] and option[1:] != ["1"]:
        raise unsupported(action.place, "dbtsim takes amounts as numbers of molecules")
