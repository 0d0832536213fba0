"""From the form to the sidebar and back. Entries that are refused change nothing, and stay."""

from itertools import count

import param

from dbtsim_app.shell import LatestJob, Part, Visitor, guarded
from dbtsim_app.tabs.model.components import Builder
from dbtsim_app.tabs.model.entries import CHOICES, FIRST, Entries, checked, entries_of, review
from dbtsim_app.ui import Message
from dbtsim_core.formats.design_text import file_name, write_design
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model import Model
from dbtsim_core.model.design import Design

_EDITED = (
    "This model's text has been edited, so the form cannot show it. "
    "Apply would replace it, edits and all."
)
_OTHER = "The form does not show the model in the sidebar. Apply replaces that model."


class Building(Part):
    sketch = param.ClassSelector(class_=Model, doc="Of the last entries that made a model.")

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._job = LatestJob(visitor)
        self._fills = count()
        self.file_name = "model.bngl"
        #: The sidebar's model as a design, if it is one; and if not, what to say of it.
        self._loaded: Design | None = None
        self._remark = _OTHER
        #: Whether the entries hold work that is in no model, and so must not be overwritten.
        self._is_draft = False
        self._layout = self.form = Builder(
            {"edit": self.edit, "apply": self.apply, "revert": self.revert},
            choices=CHOICES,
            sizing_mode="stretch_both",
        )
        self._fill(FIRST)
        self._come_back()
        visitor.keepers["form"] = lambda: self.entries if self._is_draft else None

    @param.depends("visitor.kept", watch=True)
    def _come_back(self) -> None:
        if entries := self.visitor.kept.get("form"):
            self._is_draft = True
            self._fill(entries)

    def follow(self, design: Design | None, is_from_design: bool) -> None:
        """The sidebar has a new model, or new values."""
        self._loaded, self._remark = design, _EDITED if is_from_design else _OTHER
        if design and not (self._is_draft or self._is_applied):
            self._fill(entries_of(design))
        self._show_state()

    @guarded
    def edit(self, message: Message) -> None:
        entries = checked(message["entries"])
        self._is_draft = True
        self._take(entries)

    @guarded
    def revert(self, _: Message) -> None:
        if self._loaded:
            self._fill(entries_of(self._loaded))

    @guarded
    def apply(self, message: Message) -> None:
        self.edit(message)
        design = self._review.design
        if self._review.errors or not design:
            self.form.point_at_error()
            return

        def load(model: Model) -> None:
            self.visitor.load(model)
            self.follow(design, True)
            self.visitor.say(f"Loaded {file_name(design)}. Press Run to start.", "success")

        def failed(error: Exception) -> None:
            self._show_state()
            self.visitor.report(error)

        self._job.start(
            lambda: read_bngl(write_design(design), file_name(design)).build(), load, failed
        )
        self._show_state()

    @property
    def _is_applied(self) -> bool:
        return self._loaded is not None and self._review.design == self._loaded

    def _fill(self, entries: Entries) -> None:
        self.form.filled = {"entries": entries, "number": next(self._fills)}
        self._take(entries)

    def _take(self, entries: Entries) -> None:
        self.entries = entries
        found = self._review = review(entries, self.visitor.limits)
        self.form.review = {key: getattr(found, key) for key in ("errors", "warnings", "becomes")}
        if found.design and found.sketch:
            self.file_name, self.sketch = file_name(found.design), found.sketch
        self._show_state()

    def _show_state(self) -> None:
        self._is_draft &= not self._is_applied
        self.form.state = {
            "applied": self._is_applied,
            "busy": self._job.active,
            "can_revert": self._loaded is not None and not self._is_applied,
            "remark": "" if self._loaded else self._remark,
        }
