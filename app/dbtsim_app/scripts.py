"""Hands the .js files, which are ES modules, and .css files to Panel and Bokeh."""

import base64
import re
from pathlib import Path

# As `deno fmt` writes it.
_RELATIVE_IMPORT = re.compile(r'^(import [^"]*)"(\.\.?/[^"]+)"', re.MULTILINE)


def script(module: str, name: str) -> str:
    """The ES module `name`, from the folder of `module`'s file, for a JSComponent or a CustomJS."""
    return _linked(Path(module).with_name(name))


def style_sheet(module: str, name: str) -> str:
    """Its text. Given only the name, a component is first laid out without it."""
    return Path(module).with_name(name).read_text(encoding="utf-8")


def function_body(module: str, name: str, argument: str) -> str:
    """For Bokeh's tickers and formatters, which take no module: a call of its default export.

    `argument` is one of the names that Bokeh provides. The module may hold nothing else.
    """
    function = script(module, name).replace("export default ", "", 1)
    return f"return ({function})({argument})"


def _linked(file: Path) -> str:
    """The browser loads a module from a blob, against which no relative path resolves.

    So each import is pointed at a data: URL, which needs no route and costs no round trip.
    """

    def link(found: re.Match[str]) -> str:
        content = base64.b64encode(_linked(file.parent / found[2]).encode()).decode()
        return f'{found[1]}"data:text/javascript;base64,{content}"'

    return _RELATIVE_IMPORT.sub(link, file.read_text(encoding="utf-8"))
