"""How `make docs` turns these pages into a site."""

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

project = "dbtsim"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# Headings get the anchors that they have in plain Markdown, so that one link serves both.
myst_heading_anchors = 4
# They would turn the two hyphens of a flag into a dash.
smartquotes = False

# Docstrings put code between single backticks, as Markdown does.
default_role = "literal"
highlight_language = "text"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # they name types that are not public
add_module_names = False

# This theme uses the reader's own fonts, and fetches nothing from another site.
html_theme = "furo"
html_title = "dbtsim manual"
html_favicon = "../app/dbtsim_app/ui/logo.svg"
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # a page that is opened as a file may not read the others


def setup(app: Sphinx) -> None:
    app.add_lexer("bngl", TextLexer)  # Pygments does not know it
