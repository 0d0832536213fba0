"""Any model as BNGL that BioNetGen accepts."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from dbtsim_core.checks import InputError, explaining_memory
from dbtsim_core.formats.bngl.actions import DEFAULT_STEPS
from dbtsim_core.formats.bngl.describe import describe
from dbtsim_core.formats.bngl.errors import brief
from dbtsim_core.formats.bngl.expressions import Call, Expression
from dbtsim_core.formats.bngl.reactions import Kind
from dbtsim_core.formats.bngl.reader import FileTemplate, Reading
from dbtsim_core.formats.bngl.syntax import Definition, Document, Pattern, Rule
from dbtsim_core.formats.bngl.text import lines, statements
from dbtsim_core.model import Model, check_model

_RING_WARNING = """\
# BioNetGen's network and RuleMonkey read the rules for rings as dbtsim does. NFsim does not:
# it applies both kinds of unbinding rule to every bond. So no simulate action is given."""


@explaining_memory
def to_bngl(model: Model) -> str:
    """The model as a BNGL file, with its parameters' present values. Reading it gives it back."""
    check_model(model)
    if model.steric_exponent != 1:
        raise InputError(
            f"BNGL cannot express steric weights: steric_exponent is {model.steric_exponent:g}, "
            "and only 1 can be exported"
        )
    template = model.template
    t_end, steps = (template.t_end, template.samples) if template else (100, DEFAULT_STEPS)
    options = f"t_end=>{Expression.of(t_end)}, n_steps=>{steps}, gml=>2147483647"
    settings = {"size_by": model.size_by} if model.size_by else {}
    if reading := _reading(model):
        document = _with_values(reading, model.overrides)
        plus_closes = reading.rings
        explicit_rings = not plus_closes and any(
            r.kind in (Kind.CLOSE_RING, Kind.OPEN_RING) for r in reading.reactions
        )
        options += ", print_functions=>1" * reading.actions.prints_functions
    else:
        document = describe(model)
        plus_closes, explicit_rings = False, any(rule.k_ring for rule in model.rules)
    if explicit_rings:
        settings |= {"t_end": str(Expression.of(t_end)), "n_steps": str(steps)}
        action = f"{_RING_WARNING}\nwriteXML()"
    else:
        action = f'simulate({{method=>"nf", {options}, complex=>{int(not plus_closes)}}})'
    head = [f"# {brief(template.title, 200)}"] if template else []
    if reading and (idle := _idle_lines(reading)):
        head.append(f"# Left out, as they never fire with these values: the rules on lines {idle}")
    if settings:
        head.append("# dbtsim: " + " ".join(f"{k}={v}" for k, v in settings.items()))
    return "\n".join([*head, "begin model", *_blocks(document), "", "end model", "", action, ""])


def editable_text(model: Model) -> str:
    """The file that a model came from, comments and all, with its parameters' present values."""
    template = model.template
    if not isinstance(template, FileTemplate) or template.source is None:
        return to_bngl(model)
    text = lines(template.source)
    known = template.reading.document.parameters
    changed = {known[n].place.line: n for n in model.overrides if n in known}
    for statement in statements(template.source) if changed else ():
        if name := changed.get(statement.line):
            first, number = statement.line - 1, len(statement.starts)
            indent = re.findall(r"^\s*", text[first])[0]
            comment = f"  # {statement.comment}" if statement.comment else ""
            line = f"{indent}{name} {Expression.of(model.overrides[name])}{comment}"
            text[first : first + number] = [line] + [""] * (number - 1)
    return "\n".join(text)


def _reading(model: Model) -> Reading | None:
    """The file behind a model, unless the model has been changed since it was built."""
    template = model.template
    if isinstance(template, FileTemplate) and template.build(model.overrides) == model:
        return template.reading
    return None


def _idle_lines(reading: Reading) -> str:
    live = {reaction.place for reaction in reading.reactions}
    return ", ".join(str(r.place.line) for r in reading.document.rules if r.place not in live)


def _with_values(reading: Reading, overrides: Mapping[str, float]) -> Document:
    """A file's own statements, in the forms that all of BioNetGen's simulators read alike."""
    source, definitions, inventory = reading.document, reading.definitions, reading.inventory
    values = definitions.constants(overrides)
    document = Document(types=source.types)
    supplied = [Definition(p, name, Expression.of(0)) for name, p in definitions.missing.items()]
    for definition in [*supplied, *definitions.ordered]:
        name = definition.name
        if name in overrides:
            definition = definition._replace(value=Expression.of(overrides[name]))
        if not definitions.is_foreign(name):
            is_function = name in source.functions or name in definitions.varying
            (document.functions if is_function else document.parameters)[name] = definition
    for seed in source.seeds + inventory.implied_seeds:
        amount = seed.amount.evaluate(values)
        # NFsim would round down.
        whole = (
            Expression((*seed.amount.steps, Call("rint", 1)))
            if amount != math.floor(amount)
            else None
        )
        document.seeds.append(seed._replace(amount=whole or seed.amount))
    document.observables = [
        o._replace(patterns=tuple(p._replace(comparison=None) for p in o.patterns))
        if not o.species
        else o
        for o in source.observables
    ]
    # Rules that dbtsim could leave out never fire. NFsim has no compartments: fold in the volume.
    live = {reaction.place for reaction in reading.reactions}
    for rule in (rule for rule in source.rules if rule.place in live):
        rates = tuple(
            rate.combined("/", inventory.volume) if inventory.volume and len(side) == 2 else rate
            for rate, side in zip(rule.rates, (rule.reactants, rule.products), strict=False)
        )
        document.rules.append(rule._replace(rates=rates))
    return document


def _blocks(document: Document) -> Iterator[str]:
    calls = {name: f"{name}()" for name in document.functions}
    blocks: dict[str, Iterable[Sequence[str]]] = {
        "parameters": [
            (d.name, d.value.written(calls), f"# {d.comment}" if d.comment else "")
            for d in document.parameters.values()
        ],
        "molecule types": [(str(declaration.molecule),) for declaration in document.types],
        "seed species": [(str(s.pattern), s.amount.written(calls)) for s in document.seeds],
        "observables": [
            ("Species" if o.species else "Molecules", o.name, " ".join(map(str, o.patterns)))
            for o in document.observables
        ],
        "functions": [
            (f"{d.name}() = {d.value.written(calls)}",) for d in document.functions.values()
        ],
        "reaction rules": [_rule(rule, calls) for rule in document.rules],
    }
    for name, rows in blocks.items():
        if rows:
            yield from ["", f"begin {name}", *_aligned(list(rows)), f"end {name}"]


def _rule(rule: Rule, calls: Mapping[str, str]) -> tuple[str, str]:
    def side(patterns: Iterable[Pattern]) -> str:
        return " + ".join(map(str, patterns))

    arrow = "<->" if len(rule.rates) == 2 else "->"
    rates = ", ".join(rate.written(calls) for rate in rule.rates)
    return f"{side(rule.reactants)} {arrow} {side(rule.products)}", rates


def _aligned(rows: list[Sequence[str]]) -> list[str]:
    widths = [min(70, max(map(len, column))) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
