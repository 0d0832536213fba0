"""The core's warnings, as the page words them."""

from collections.abc import Iterable

from dbtsim_core.running.cautions import TO_CARRY_OUT, TO_SCAN

_ADVICE = {
    TO_SCAN: "see tab Sweep",
    TO_CARRY_OUT: 'Measure "After the actions" to carry them out',
}
RESTORED = (
    "a restored run carries on as it was saved, without the rest of the file's actions. Reset "
    "carries them out from the values in the sidebar, which the actions may have changed: to start "
    "from the file's own, load the file again"
)


def sentence(caution: str) -> str:
    for theirs, ours in _ADVICE.items():
        caution = caution.replace(theirs, ours)
    return f"{caution[0].upper()}{caution[1:].rstrip('.')}."


def listed(cautions: Iterable[str]) -> str:
    """One to a line, and each once."""
    return "\n".join(dict.fromkeys(f"⚠ {sentence(caution)}" for caution in cautions))
