"""From the editor to the sidebar and back. A text that is refused changes nothing."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

from dbtsim_app.shell import LatestJob, Part, Visitor, file_stem, guarded, is_preset
from dbtsim_app.tabs.model.components import Editor
from dbtsim_app.ui import Message, uploaded_bytes
from dbtsim_core.base.checks import InputError, explained
from dbtsim_core.formats import bngl
from dbtsim_core.formats.export import editable_text
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model import Model
from dbtsim_core.model.presets import PRESETS
from dbtsim_core.model.source import BnglError

_MOST_ASKED = 20


class _MissingValuesError(BnglError):
    """`asked` has what was typed so far for each parameter that the file leaves undefined."""

    asked: dict[str, str]


def editor_content(model: Model) -> dict[str, object]:
    """What `Editor.current` is for this model."""
    template, warning = model.template, ""
    if model.steric_exponent != 1:
        warning = (
            f"BNGL cannot express steric weights: this text leaves out steric_exponent = "
            f"{model.steric_exponent:g}."
        )
    name = template.name if template else "model"
    return {
        "name": name if template and template.source is not None else f"{name}.bngl",
        "text": editable_text(replace(model, steric_exponent=1)),
        "rings": bool(template and template.rings),
        "warning": warning,
    }


def _preset_written_as(text: str, rings: bool, now: Model) -> Model | None:
    """The preset whose own text this is. Read as a file, it would lose its phi and valences."""
    models = [now] if is_preset(now.template) else []
    for model in (*models, *(template.build() for template in PRESETS.values())):
        own = editor_content(model)
        if (own["text"], own["rings"]) == (text, rings):
            return model
    return None


class Editing(Part):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._job = LatestJob(visitor)
        self._attempts = count()
        self._layout = self.editor = Editor(
            {"apply": self.apply, "upload": self.upload, "download": self.download},
            current={"name": "model.bngl", "text": "", "rings": False, "warning": ""},
            largest=min(bngl.MAX_BYTES, visitor.limits.upload_bytes),
            sizing_mode="stretch_both",
        )

    @guarded
    def upload(self, message: Message) -> None:
        def decoded(text: str) -> None:
            self.editor.show_draft(message["name"], text)
            self.apply({**message, "text": text, "values": {}})

        self._start(lambda: bngl.decode(uploaded_bytes(message, self._check_size)), decoded)

    @guarded
    def apply(self, message: Message) -> None:
        self._start(partial(self._read, message, self.visitor.model), self._load)

    @guarded
    def download(self, message: Message) -> None:
        self._check_size(message["size"])
        self.visitor.download(f"{file_stem(message['name'])}.bngl", message["text"])

    def _check_size(self, n_bytes: int) -> None:
        bngl.check_size(n_bytes)
        self.visitor.limits.check_upload(n_bytes)

    def _read(self, message: Message, now: Model) -> Model:
        self._check_size(max(message["size"], len(message["text"])))
        model = _preset_written_as(message["text"], bool(message["rings"]), now)
        model = model or self._read_file(message, now)
        self.visitor.limits.check_model(model)
        return model

    def _read_file(self, message: Message, now: Model) -> Model:
        # A value that was supplied for this file stays while its text is edited.
        earlier = now.overrides if now.template and now.template.name == message["name"] else {}
        template = read_bngl(message["text"], message["name"], rings=bool(message["rings"]))
        missing = [p.name for p in template.parameters if math.isnan(p.default)]
        typed = {n: str(message["values"].get(n, earlier.get(n, ""))).strip() for n in missing}
        try:
            return template.build({name: text for name, text in typed.items() if text})
        except InputError as error:
            asking = _MissingValuesError(*error.args)
            asking.asked = dict(list(typed.items())[:_MOST_ASKED])
            raise asking from None

    def _load(self, model: Model) -> None:
        assert model.template
        self.visitor.load(model, seed=model.template.experiment.seed)
        self.editor.problem = {}
        self.visitor.say(f"Loaded {model.template.name}. Press Run to start.", "success")

    def _start(self, work: Callable[[], object], done: Callable[..., None]) -> None:
        def finished(result: object) -> None:
            self.editor.busy = False
            done(result)

        self.editor.busy = True
        self._job.start(work, finished, self._refused)

    def _refused(self, error: Exception) -> None:
        self.editor.busy = False
        error = explained(error)
        if not isinstance(error, InputError):
            raise error
        located = error if isinstance(error, BnglError) else BnglError(str(error))
        self.editor.problem = {
            "message": located.reason,
            "line": located.line,
            "column": located.column,
            "asked": getattr(error, "asked", {}),
            "attempt": next(self._attempts),  # so that the same problem is shown again
        }
