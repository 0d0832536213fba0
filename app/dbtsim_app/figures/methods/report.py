"""A study as files: a page of figures that needs no server or network, and a CSV for each table."""

from pathlib import Path

from bokeh.embed import file_html
from bokeh.resources import Resources
from bokeh.themes import Theme

from dbtsim_app import figures
from dbtsim_app.figures.methods import captions
from dbtsim_app.figures.methods.charts import Chart
from dbtsim_core.formats.provenance import dbtsim_version
from dbtsim_core.studies.paper import Study, findings
from dbtsim_core.studies.paper.study import TABLES

PAGE = "report.html"
NAMES = (PAGE, *(f"{table}.csv" for table in TABLES))

_FONT = "system-ui, sans-serif"
_THEME = {
    "Legend": {"border_line_color": None, "label_text_font": _FONT},
    "Axis": {
        "axis_label_text_font": _FONT,
        "axis_label_text_font_style": "normal",
        "major_label_text_font": _FONT,
        "major_label_text_font_size": "12px",
    },
}


def files(study: Study) -> dict[str, str]:
    """The text of each of NAMES."""
    return dict(zip(NAMES, [_page(study), *map(study.csv, TABLES)], strict=True))


def _page(study: Study) -> str:
    found = findings(study)
    charts = [Chart(name) for name in found]
    for chart, name in zip(charts, found, strict=True):
        chart.show(study)
        captions.for_picture(name, found[name], study).put_on(chart.figure)
        figures.offer_saving(chart.figure)
    about = (
        f"{captions.system_in_words(study.scale)}. Seed {study.seed}, dbtsim {dbtsim_version()}. "
        f"{captions.ABOUT}"
    )
    return file_html(
        [chart.figure for chart in charts],
        title=captions.TITLE,
        theme=Theme(json={"attrs": _THEME}),
        template=Path(__file__).with_name(PAGE).read_text(encoding="utf-8"),
        template_variables={
            # Bokeh's own way to embed them would also link to the scripts of Panel's models.
            "scripts": Resources(mode="inline", components=["bokeh"]).js_raw,
            "about": about,
            "findings": found,
            "badge": captions.badge,
            "caption": captions.caption,
        },
    )
