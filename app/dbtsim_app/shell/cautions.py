"""The core's warnings, as the page words them."""

from collections.abc import Iterable

from dbtsim_core.running.cautions import TO_CARRY_OUT, TO_SCAN

_ADVICE = {
    TO_SCAN: "it is ready in tab Sweep, as an x parameter",
    TO_CARRY_OUT: 'Measure "After the actions" to carry them out',
}


def sentence(caution: str) -> str:
    for theirs, ours in _ADVICE.items():
        caution = caution.replace(theirs, ours)
    return f"{caution[0].upper()}{caution[1:].rstrip('.')}."


def listed(cautions: Iterable[str]) -> str:
    """One to a line, and each once."""
    return "\n".join(dict.fromkeys(f"⚠ {sentence(caution)}" for caution in cautions))
