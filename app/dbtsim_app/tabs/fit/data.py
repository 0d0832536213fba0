"""The card of data sets: adding and removing them, and naming their columns."""

from itertools import count
from typing import Any, ClassVar

import param

from dbtsim_app import scripts, ui
from dbtsim_app.shell import LatestJob, Part, Visitor, family, guarded, listed, sentence
from dbtsim_app.tabs.fit.sheets import Matched, Sheet
from dbtsim_core.base.checks import InputError, explained
from dbtsim_core.formats.measurements import MAX_BYTES, read_table
from dbtsim_core.model import Model
from dbtsim_core.model.measurements import DataTable
from dbtsim_core.studies.fitting.data import axes_of, outputs_of

_MOST_SHEETS = 12
#: Each has a menu.
_MOST_COLUMNS = 100


class DataList(ui.Messenger):
    content = param.Dict({"sheets": []}, doc="The data sets, and the names in their menus.")
    problem = param.String(doc="Why the last table was refused.")

    _esm = scripts.script(__file__, "data.js")
    _stylesheets: ClassVar = ["fit.css"]

    def close_paste_box(self) -> None:
        self._send_msg("pasted")


class Data(Part):
    """It follows the model even while the tab is hidden, since other tabs show its data."""

    sheets = param.ClassSelector(class_=tuple, default=())
    matched = param.ClassSelector(class_=tuple, default=(), doc="It follows `sheets`, by a job.")
    example = param.Event(doc="The visitor has asked for one.")

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._job = LatestJob(visitor)
        self._family = family(visitor.model)
        self._being_read = 0
        self._layout = self.list = DataList(
            {
                "upload": self.upload,
                "paste": self.upload,
                "name": self.name_column,
                "remove": self.remove,
                "example": visitor.guarded(lambda _: self.param.trigger("example")),
            },
            largest=min(MAX_BYTES, visitor.limits.upload_bytes),
            sizing_mode="stretch_width",
        )

    @property
    def is_busy(self) -> bool:
        """Whether `matched` is about to change."""
        return self._job.active

    @guarded
    def upload(self, message: ui.Message) -> None:
        is_pasted, name = message["action"] == "paste", str(message["name"])[:100]
        if is_pasted:
            name = next(n for i in count(1) if not self._named(n := f"Pasted table {i}"))

        def check_size(size: int) -> None:
            if size > MAX_BYTES:
                raise InputError(
                    f"{name} has {size / 1e6:.3g} MB, and the limit for data is "
                    f"{self.list.largest / 1e6:g} MB"
                )
            self.visitor.limits.check_upload(size)

        def read() -> DataTable:
            content = ui.uploaded_bytes(message, check_size)
            table = read_table(content.decode(errors="replace") if is_pasted else content, name)
            if len(table.columns) > _MOST_COLUMNS:
                raise InputError(
                    f"{name} has {len(table.columns):,} columns of values, and the page takes "
                    f"{_MOST_COLUMNS}: keep those that you need"
                )
            return table

        def finish(outcome: DataTable | Exception) -> None:
            self._being_read -= 1
            if isinstance(outcome, DataTable):
                self.add(outcome)
                if is_pasted:
                    self.list.close_paste_box()
            elif isinstance(error := explained(outcome), InputError):
                self.list.problem = str(error)
            else:
                raise error

        self.list.problem = ""
        if self._being_read + len(self.sheets) - bool(self._named(name)) >= _MOST_SHEETS:
            self.list.problem = f"The page holds {_MOST_SHEETS} data sets: remove one first."
            return
        self._being_read += 1
        self.visitor.start_job(lambda _: read(), finish, failed=finish)

    def add(self, table: DataTable) -> None:
        """A file that comes again takes its own place, and keeps what was chosen for it."""
        if (old := self._named(table.name)) is None:
            self.sheets = (*self.sheets, Sheet(table, {}))
            return
        self._replace(old, old._replace(table=table))
        self.visitor.say(f"{table.name} has taken the place of the data set of that name.")

    @guarded
    def name_column(self, message: ui.Message) -> None:
        if (sheet := self._named(message["sheet"])) and message["header"] in sheet.columns:
            chosen = {**sheet.chosen, message["header"]: str(message["name"])}
            self._replace(sheet, sheet._replace(chosen=chosen))

    @guarded
    def remove(self, message: ui.Message) -> None:
        self.list.problem = ""
        self.sheets = tuple(s for s in self.sheets if s.table.name != message["sheet"])

    def _named(self, name: str) -> Sheet | None:
        return next((sheet for sheet in self.sheets if sheet.table.name == name), None)

    def _replace(self, old: Sheet, new: Sheet) -> None:
        self.sheets = tuple(new if sheet is old else sheet for sheet in self.sheets)

    @param.depends("visitor.model", watch=True)
    def _follow_model(self) -> None:
        if family(self.visitor.model) != self._family:
            self._family = family(self.visitor.model)
            if self.sheets:
                self._match()

    @param.depends("sheets", watch=True)
    def _match(self) -> None:
        sheets, model = self.sheets, self.visitor.model

        def show(matched: tuple[Matched, ...]) -> None:
            self.list.content = _content(matched, model)
            self.visitor.data = tuple(each for one in matched for each in one.measured)
            self.matched = matched

        self._job.start(lambda: tuple(Matched.of(sheet, model) for sheet in sheets), show)


def _content(matched: tuple[Matched, ...], model: Model) -> dict[str, Any]:
    own = set(model.observer.names if model.observer else ())
    sheets = [
        {
            "name": each.sheet.table.name,
            "rows": len(each.sheet.table.x.values),
            "headers": [[header, column.unit] for header, column in each.sheet.columns.items()],
            "names": list(each.names),
            "refusal": each.refusal and sentence(each.refusal),
            "cautions": listed(each.cautions),
        }
        for each in matched
    ]
    outputs = sorted(outputs_of(model), key=lambda name: name not in own)
    return {"sheets": sheets, "axes": axes_of(model), "outputs": outputs}
