"""A file's actions as the steps of an experiment. BioNetGen 2.9.3 defines what they mean."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from dbtsim_core.base.checks import check_choice, check_integer
from dbtsim_core.lowering.inventory import Inventory
from dbtsim_core.lowering.options import (
    as_expression,
    closes_rings,
    is_on,
    method_of,
    options_of,
    unknown,
    with_flags,
)
from dbtsim_core.model.experiment import (
    Cap,
    Experiment,
    Refusal,
    Reset,
    Save,
    Scan,
    SetAmount,
    SetParameter,
    Simulate,
    Step,
    expressions,
)
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.limits import MAX_SEED
from dbtsim_core.model.rule_model import Action, RuleModel, Value
from dbtsim_core.model.source import BnglError, Place, at, check_limit, invalid
from dbtsim_core.model.symbols import Symbols

MAX_STEPS = 20_000
#: Each keeps a copy of the population.
MAX_SAVED_STATES = 20

_METHODS: dict[str, Literal["ode", "ssa", "nf"]] = {
    **dict.fromkeys(("ode", "cvode"), "ode"),
    **dict.fromkeys(("ssa", "pla", "psa"), "ssa"),
    **dict.fromkeys(("nf", "rm"), "nf"),
}
_SIMULATIONS = ("simulate", *(f"simulate_{method}" for method in _METHODS))
_STATES = ("saveConcentrations", "resetConcentrations", "saveParameters", "resetParameters")
_HARMLESS = ("setOption", "substanceUnits", "version", "codename", "visualize", "setOutputDir")
_NOT_CARRIED_OUT = ("bifurcate", "LinearParameterSensitivity", "setVolume")
_ACTIONS = (
    *(*_SIMULATIONS, *_STATES, *_HARMLESS, *_NOT_CARRIED_OUT, "simulate_protocol", "quit"),
    *("parameter_scan", "setParameter", "setConcentration", "addConcentration", "setModelName"),
    *("generate_network", "generate_hybrid_model"),
)

#: Options that bear on the results and are not followed, with the methods that have them.
_IGNORED = {
    "argfile": ("ode", "ssa", "nf"),
    "max_sim_steps": ("ode", "ssa"),
    "netfile": ("ode", "ssa"),
    "output_step_interval": ("ode", "ssa"),
    "steady_state": ("ode",),
}
_OPTIONS = (
    *("method", "t_start", "t_end", "n_steps", "n_output_steps", "sample_times", "continue"),
    *("seed", "prefix", "suffix", "stop_if", "equil", "get_final_state", "print_functions"),
    *("complex", "param", *_IGNORED),
    # These tune a solver, or ask for output that is no table of observables.
    *("atol", "rtol", "sparse", "pla_config", "pla_output", "poplevel", "check_product_scale"),
    *("gml", "utl", "notf", "nocslf", "binary_output", "update_interval", "expand", "verbose"),
    *("print_end", "print_net", "save_progress", "print_CDAT", "print_n_species_active"),
    "print_on_stop",
)
_RANGE = ("par_min", "par_max", "n_scan_pts")
_SCAN_OPTIONS = (
    *_RANGE,
    *("parameter", "par_scan_vals", "log_scale", "reset_conc", "parallel", "num_cores"),
)
_NETWORK_OPTIONS = (
    *("max_stoich", "max_agg", "max_iter", "overwrite", "continue", "check_iso", "prefix"),
    *("suffix", "print_iter", "TextSpecies", "TextReaction", "verbose", "write"),
)


class Actions:
    """Nothing in them makes a file unreadable: what cannot be done becomes a `Refusal`."""

    def __init__(
        self, rule_model: RuleModel, symbols: Symbols, inventory: Inventory, rings: bool
    ) -> None:
        """`rings` is whether the file's first simulation lets '+' close rings."""
        self._rule_model, self._symbols, self._inventory = rule_model, symbols, inventory
        self._rings = rings
        self.notes: list[str] = []
        self.cautions: list[str] = []
        self._seeds: list[int] = []
        self._caps: list[Cap] = []
        self._labels: set[str] = set()
        self._name, self._has_quit, self._in_protocol, self._count = "", False, False, 0
        experiment = Experiment(tuple(self._steps(rule_model.actions)))
        runs = [step for step in experiment.all_steps if isinstance(step, Simulate)]
        capped = any(run.method != "nf" for run in runs)  # NFsim has no network
        self.experiment = experiment._replace(
            seed=_one_seed(self._seeds), caps=tuple(self._caps) if capped else ()
        )
        for run in [run for run in runs if run.method == "ode"][:1]:
            self._note(run.place, "an exact stochastic simulation takes the place of ode")

    def _note(self, place: Place, remark: str) -> None:
        self.notes.append(f"line {place.line}: {remark}")

    def _caution(self, place: Place, *remarks: str) -> None:
        self.cautions += [f"line {place.line}: {remark}" for remark in remarks]

    def _steps(self, actions: Sequence[Action]) -> list[Step]:
        steps: list[Step] = []
        for action in actions:
            if self._has_quit or self._count > MAX_STEPS:
                break
            self._count += 1
            try:
                with at(action.place):
                    check_limit("steps in the actions", self._count, MAX_STEPS, action.place.line)
                    found = list(self._read(action))
                    for step in found:
                        self._check_numbers(step)
                steps += found
            except BnglError as error:
                steps.append(Refusal(action.place, (error.reason, error.line, error.column)))
        return steps

    def _check_numbers(self, step: Step) -> None:
        """Only an amount and a stopping condition may look at the run."""
        for expression in expressions(step):
            varies = isinstance(step, SetAmount) or expression is getattr(step, "stop_if", None)
            why = self._symbols.why_foreign if varies else self._symbols.why_not_constant
            if reason := why(expression):
                raise invalid(step.place, f"{expression} cannot be worked out here: it {reason}")

    def _read(self, action: Action) -> Iterator[Step]:
        place, name = action.place, action.name
        if name in _SIMULATIONS:
            yield self._simulate(action, options_of(action))
        elif name == "simulate_protocol":
            prefix = str(options_of(action).get("prefix", self._name))
            for step in self._protocol(place):
                yield (
                    replace(step, prefix=prefix, suffix="") if isinstance(step, Simulate) else step
                )
        elif name == "parameter_scan":
            yield self._scan(action)
        elif name == "setParameter":
            parameter, value = _pair(action, 'setParameter("k_on", 1e-4)')
            yield SetParameter(place, self._parameter(parameter), value)
        elif name in ("setConcentration", "addConcentration"):
            _, value = _pair(action, f'{name}("L(r,r)", 1000)')
            if action.species is None:
                raise invalid(place, "the species must be in quotes")
            molecule = self._inventory.named(place, action.species)
            yield SetAmount(place, molecule, value, adds=name.startswith("add"))
        elif name in _STATES:
            yield self._state(action)
        elif name == "generate_network":
            self._network(action)
        elif name == "setModelName":
            self._name = "".join(map(str, action.checked_arguments()[:1]))
        elif name == "quit":
            self._has_quit = True
        elif name in _NOT_CARRIED_OUT or _runs_hybrid(action):
            self._caution(place, f"{name} is not carried out")
        elif not name:  # a line of the protocol that is no action
            action.checked_arguments()
        elif not name.startswith("write"):
            self._caution(place, *unknown("action", [name], _ACTIONS))

    def _parameter(self, name: object) -> str:
        known = [n for n in self._rule_model.parameters if self._symbols.is_constant(n)]
        return check_choice("parameter", str(name), [*known, *self._symbols.missing])

    def _state(self, action: Action) -> Save | Reset:
        label = "".join(map(str, action.checked_arguments()[:1]))
        kind = Save if action.name.startswith("save") else Reset
        if action.name.endswith("Parameters"):
            return kind(action.place, "parameters", label)
        self._labels.add(label)
        check_limit("saved populations", len(self._labels), MAX_SAVED_STATES, action.place.line)
        return kind(action.place, "concentrations", label)

    def _protocol(self, place: Place) -> list[Step]:
        if self._in_protocol:
            raise invalid(
                place,
                "simulate_protocol cannot stand in the protocol itself: "
                "move it after `end protocol`",
            )
        if not self._rule_model.protocol:
            raise invalid(place, "there is no `begin protocol` block")
        self._in_protocol = True
        steps = self._steps(self._rule_model.protocol)
        self._in_protocol = False
        return steps

    def _simulate(self, action: Action, options: dict[str, Value]) -> Simulate:
        place, named = action.place, method_of(action, options)
        if named not in _METHODS and "method" in options:
            self._caution(place, *unknown("method", [named], _METHODS))
        method = _METHODS.get(named, "ssa")
        self._caution(place, *unknown("option", options, _OPTIONS))
        if closes_rings(action, options) != self._rings:
            does = "closes" if self._rings else "does not close"
            self._caution(
                place,
                f"'+' {does} rings here either way: "
                "only the first simulation's option complex counts",
            )
        elif self._rings:
            self._note(place, "complex=>0 lets '+' close rings")
        options, flags = with_flags(options) if method == "nf" else (options, [])
        ignored = [n for n, methods in _IGNORED.items() if method in methods and is_on(options, n)]
        self._caution(place, *(f"{name} is not carried out" for name in ignored + flags))
        foreign = "stop_if" if method == "nf" else "equil"
        if is_on(options, foreign):
            self._caution(place, f"as in BioNetGen, method {named} ignores {foreign}")

        def number(*names: str) -> Expression | None:
            given = [name for name in names if name in options and name != foreign]
            return as_expression(place, given[0], options[given[0]]) if given else None

        if seed := number("seed"):
            if reason := self._symbols.why_not_constant(seed):
                raise invalid(place, f"a constant is needed, but the seed {reason}")
            self._seeds.append(check_integer("seed", self._default(place, seed), 0, MAX_SEED))
        return Simulate(
            place,
            method,
            t_start=number("t_start"),
            t_end=number("t_end"),
            n_steps=number("n_steps", "n_output_steps"),
            sample_times=_list(place, "sample_times", options.get("sample_times", ())),
            continues=is_on(options, "continue"),
            equilibrate=number("equil"),
            stop_if=number("stop_if") if is_on(options, "stop_if") else None,
            keeps_state=method != "nf" or is_on(options, "get_final_state", default=True),
            prefix=str(options.get("prefix", self._name)),
            suffix=str(options.get("suffix", "")),
            prints_functions=is_on(options, "print_functions"),
        )

    def _default(self, place: Place, expression: Expression) -> float:
        """Its value with the file's own parameters."""
        values = self._symbols.constants({}) if expression.names else {}
        for name in set(expression.names) - values.keys():
            raise invalid(place, f"{name} has no value: define it in the parameters block")
        return expression.evaluate(values)

    def _scan(self, action: Action) -> Scan:
        place, options = action.place, options_of(action)
        if self._in_protocol:
            raise invalid(place, "a protocol cannot hold a scan: move it after `end protocol`")
        spaced = all(name in options for name in _RANGE)
        if "parameter" not in options or not (spaced or options.get("par_scan_vals")):
            needs = "parameter, and either par_scan_vals or all of par_min, par_max and n_scan_pts"
            raise invalid(place, f"a scan needs {needs}")
        values = tuple(options[name] for name in _RANGE) if spaced else options["par_scan_vals"]
        resets = is_on(options, "reset_conc", default=True)
        others = {name: value for name, value in options.items() if name not in _SCAN_OPTIONS}
        self._caution(place, *unknown("option", others, _OPTIONS + _SCAN_OPTIONS))
        if method_of(action, options) == "protocol":
            body = self._protocol(place)
        else:
            run = self._simulate(action, {n: v for n, v in others.items() if n in _OPTIONS})
            self._check_numbers(run)
            body = [replace(run, keeps_state=False) if resets and run.method == "nf" else run]
        if not any(isinstance(step, Simulate | Refusal) for step in body):
            raise invalid(place, "the protocol simulates nothing: add a simulate action to it")
        return Scan(
            place,
            self._parameter(options["parameter"]),
            _list(place, "a scan's values", values),
            "" if not spaced else "log" if is_on(options, "log_scale") else "linear",
            resets,
            tuple(body),
            prefix=str(options.get("prefix", self._name)),
            suffix=str(options.get("suffix", "")),
        )

    def _network(self, action: Action) -> None:
        """The network is not needed, but where it is cut off BioNetGen's numbers are others."""
        place = action.place
        try:
            options = options_of(action)
            stoich = options.get("max_stoich", {})
            limits = [(n, None, options[n]) for n in ("max_agg", "max_iter") if n in options]
            pairs = stoich.items() if isinstance(stoich, dict) else ()
            self._caps += [
                Cap(place.line, name, molecule, self._default(place, as_expression(place, name, n)))
                for name, molecule, n in [*limits, *(("max_stoich", m, n) for m, n in pairs)]
                if str(n) != "unlimited" and molecule in (None, *self._inventory.sites)
            ]
        except BnglError as error:
            self._caution(place, f"the limits in generate_network cannot be read: {error.reason}")
        else:
            self._caution(place, *unknown("option", options, _NETWORK_OPTIONS))


def _pair(action: Action, example: str) -> tuple[Value, Expression]:
    arguments = action.checked_arguments()
    if len(arguments) != 2:
        raise invalid(action.place, f"this action is written like `{example}`")
    return arguments[0], as_expression(action.place, "the value", arguments[1])


def _list(place: Place, name: str, values: Value) -> tuple[Expression, ...]:
    if not isinstance(values, tuple):
        raise invalid(place, f"{name} must be a list, as in [1, 10, 100]")
    return tuple(as_expression(place, f"each of {name}", value) for value in values)


def _runs_hybrid(action: Action) -> bool:
    """A hybrid model gives the same numbers, but it comes with actions of its own."""
    return action.name == "generate_hybrid_model" and any(
        word in action.place.text for word in ("simulate", "parameter_scan")
    )


def _one_seed(seeds: Sequence[int]) -> int | None:
    """One generator serves all steps: seeding it again would tie new events to earlier ones."""
    if len(set(seeds)) < 2:
        return seeds[0] if seeds else None
    return int.from_bytes(hashlib.sha256(repr(list(seeds)).encode()).digest()[:4])
