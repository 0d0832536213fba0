"""Tells screen readers which of the form's fields are refused."""

from collections.abc import Sequence

import panel as pn
import param
from panel.custom import JSComponent

from dbtsim_app import scripts, ui


class InvalidMarks(JSComponent):
    """Sets `aria-invalid`, which Panel's text box cannot, on boxes beside it. It shows nothing."""

    refusals = param.Dict({}, doc="The reason for each label that has one.")

    _esm = scripts.script(__file__, "invalid.js")

    @classmethod
    def of(cls, entries: Sequence[ui.NumberEntry]) -> "InvalidMarks":
        def by_label(*reasons: str) -> dict[str, str]:
            return {e.label: reason for e, reason in zip(entries, reasons, strict=True) if reason}

        return cls(refusals=pn.bind(by_label, *(e.param.refusal for e in entries)), margin=0)
