"""Tab Learn: where to start, and five lessons that each set a scene in another tab."""

from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import scripts
from dbtsim_app.shell import BaseTab, Visitor
from dbtsim_app.tabs.learn.lessons import LESSONS, Lesson
from dbtsim_app.tabs.learn.start import START

__all__ = ["Tab"]


class Lessons(JSComponent):
    """The lessons as cards. It sends the index of the one whose scene is wanted."""

    start = param.Dict(START)
    lessons = param.List()

    _esm = scripts.script(__file__, "lessons.js")
    _stylesheets: ClassVar = ["learn.css", "lessons.css"]


class Guide(JSComponent):
    """One lesson, above the tab that shows its scene. It sends the label of a button."""

    lesson = param.Dict()
    first_stage = param.Selector(objects=["Read", "Predict"])

    _esm = scripts.script(__file__, "guide.js")
    _stylesheets: ClassVar = ["learn.css", "guide.css"]


class Tab(BaseTab):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        cards = [_words(lesson) | {"picture": _picture(lesson)} for lesson in LESSONS]
        self._layout = Lessons(lessons=cards, sizing_mode="stretch_width", margin=0)
        self._layout.on_msg(visitor.guarded(lambda event: self.begin(LESSONS[event.data])))

    @param.depends("active", watch=True)
    def _end_lesson(self) -> None:
        if self.active:
            self.visitor.set_banner(None)

    def begin(self, lesson: Lesson, stage: str = "Predict") -> None:
        """Whoever comes from a lesson's card has done its reading."""
        visitor = self.visitor

        def press(label: str) -> None:
            if label in lesson.steps:
                lesson.steps[label].show(visitor, run=True)
            elif label == "next" and lesson is not LESSONS[-1]:
                self.begin(LESSONS[LESSONS.index(lesson) + 1], "Read")
            elif label == "lessons":
                visitor.open("learn")
            else:
                visitor.set_banner(None)

        guide = Guide(
            lesson=_words(lesson), first_stage=stage, sizing_mode="stretch_width", margin=0
        )
        guide.on_msg(visitor.guarded(lambda event: press(event.data)))
        lesson.scene.show(visitor, run=False)
        visitor.set_banner(guide)


def _words(lesson: Lesson) -> dict[str, Any]:
    words = {
        name: value for name, value in lesson._asdict().items() if isinstance(value, str | int)
    }
    lists = {"guesses": list(lesson.guesses), "steps": list(lesson.steps)}
    return words | lists | {"number": LESSONS.index(lesson) + 1, "last": lesson is LESSONS[-1]}


def _picture(lesson: Lesson) -> str:
    return (Path(__file__).parent / "pictures" / f"{lesson.name}.svg").read_text()
