"""The rates that a model's rules add up to, as an HTML table."""

from html import escape

from dbtsim_core.model import BondRule, Model

_MOST_ROWS = 200
STYLE = """
table { width: 100%; border-collapse: collapse; font: 13px/1.35 var(--font); color: var(--ink); }
th { font-size: 12px; font-weight: 400; color: var(--muted); }
th, td { padding: 3px 0 3px 12px; text-align: right; vertical-align: top; white-space: nowrap; }
tr > :first-child { padding-left: 0; text-align: left; }
td:first-child { white-space: normal; overflow-wrap: anywhere; }
tbody tr:not(.case) { border-top: 1px solid var(--line); }
.case td { padding-top: 0; }
.case td:first-child { padding-left: 12px; color: var(--muted); }
@media (min-width: 1600px) { table { font-size: 16px; } th { font-size: 14px; } }
"""
_HEADINGS = {
    "Bond": "The two site types",
    "Join": "Per pair of free sites in different clusters",
    "Close ring": "Per pair of free sites in one cluster",
    "Break": "Per bond",
}


def bond_table(model: Model) -> str:
    head = "".join(f'<th title="{help}">{name}</th>' for name, help in _HEADINGS.items())
    rows = []
    for rule in model.rules[:_MOST_ROWS]:
        rows.append(_row("", f"{rule.first} – {rule.second}", rule.k_on, rule.k_ring, rule.k_off))
        rows += [_row("case", case, rate) for case, rate in _cases(rule).items()]
    if len(model.rules) > _MOST_ROWS:
        rows.append(_row("", f"and {len(model.rules) - _MOST_ROWS:,} more"))
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _row(kind: str, label: str, *rates: float) -> str:
    cells = "".join(f"<td>{rate:.4g}</td>".replace("e-0", "e-") for rate in rates)
    return f'<tr class="{kind}"><td>{escape(label)}</td>{cells}</tr>'


def _cases(rule: BondRule) -> dict[str, float]:
    """The on-rates that differ from that between two bound molecules."""
    first, second = (site.partition(".")[0] for site in (rule.first, rule.second))
    if first == second:
        first, second = ("one", "one") if rule.first == rule.second else ("the first", "the second")
    only_first, only_second = rule.on_rate(True, False), rule.on_rate(False, True)
    both = rule.on_rate(True, True)
    if both == only_first and only_second == rule.k_on:
        cases = {f"if {first} is free": both}
    elif both == only_second and only_first == rule.k_on:
        cases = {f"if {second} is free": both}
    else:
        cases = {
            f"if only {first} is free": only_first,
            f"if only {second} is free": only_second,
            "if both are free": both,
        }
    return {case: rate for case, rate in cases.items() if rate != rule.k_on}
