"""The page's type and colours, as Material UI takes them."""

from pathlib import Path
from typing import Any

from dbtsim_app.figures.colours import DARK, LIGHT, ORANGE

LOGO = Path(__file__).with_name("logo.svg")
GAP = 12
#: Media queries: for a small laptop or less, and for a phone or an upright tablet.
COMPACT, NARROW = "(max-width: 1300px)", "(max-width: 1000px)"

#: Roboto's Latin letters; see page/head.py.
TYPEFACE = "dbtsim"
_FONT = f'{TYPEFACE}, system-ui, "Helvetica Neue", Arial, sans-serif'
_HEADER, _HEADER_HEIGHT = "#13203a", 52
_LINE_HEIGHT = 44
_FOCUSED = {"outline": "2px solid #7fc0ff", "outlineOffset": "-3px"}


def _material(colours: dict[str, str]) -> dict[str, Any]:
    ring = {"outline": f"2px solid {colours['accent']}", "outlineOffset": 1}
    return {
        "palette": {
            "primary": {"main": colours["accent"]},
            "warning": {"main": colours["warning"]},
            "error": {"main": colours["error"]},
            "background": {"default": colours["ground"], "paper": colours["paper"]},
            "text": {"primary": colours["ink"], "secondary": colours["muted"]},
            "divider": colours["line"],
        },
        "shape": {"borderRadius": 8},
        "typography": {"fontFamily": _FONT, "fontSize": 13, "button": {"fontWeight": 400}},
        "components": {
            "MuiButton": {"defaultProps": {"disableElevation": True}},
            "MuiButtonBase": {"styleOverrides": {"root": {"&.Mui-focusVisible": ring}}},
            # Or else the sidebar's tooltip would take a tap that is meant for the tab under it.
            "MuiTooltip": {"defaultProps": {"disableInteractive": True}},
            "MuiLinearProgress": {"defaultProps": {"aria-label": "Progress"}},
            "MuiPaper": {"styleOverrides": {"root": {"backgroundImage": "none"}}},
        },
    }


def _variables(colours: dict[str, str], scheme: str) -> dict[str, str]:
    # Bokeh 3.10 gives every component an --error of its own, which is too dark for the dark theme.
    colours = colours | {"fault": colours["error"]}
    return {f"--{name}": value for name, value in colours.items()} | {"colorScheme": scheme}


MATERIAL = {"light": _material(LIGHT), "dark": _material(DARK)}

_DRAWER_OPEN = '&:has(.header [aria-label="Close drawer"])'

PAGE = {
    "--font": _FONT,
    "height": "100dvh",  # a phone's address bar would cover the foot of 100vh
    "&.mui-light": _variables(LIGHT, "light"),
    "&.mui-dark": _variables(DARK, "dark"),
    "& .header": {"backgroundColor": _HEADER, "color": "#fff", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": f"{_HEADER_HEIGHT}px", "px": "20px", "m": 0},
    "& .header .MuiLinearProgress-root": {"display": "none"},
    "& .header .MuiBox-root": {"minWidth": 0, "columnGap": "10px"},
    "& .header .MuiBox-root:has(.title)": {"flexShrink": 0},
    "& .header .Mui-focusVisible": _FOCUSED,
    "& .title": {"fontSize": "20px"},
    "& .logo": {"height": "28px !important"},
    "& .main": {"backgroundColor": "var(--ground)", "minWidth": 0},
    "& .MuiDrawer-root, & .MuiDrawer-root .sidebar": {"height": "100dvh"},
    "& .sidebar > .MuiBox-root": {"minHeight": 0},
    "--open-only": "none",
    "--closed-only": "block",
    _DRAWER_OPEN: {"--open-only": "block", "--closed-only": "none", "--behind": "hidden"},
    f"@media {COMPACT}": {
        "& .MuiToolbar-root": {"pl": "20px", "pr": "8px"},
        "& .header .MuiIconButton-edgeStart": {"mr": "4px"},
    },
    # The tabs get a line of their own, and the sidebar lies over the page.
    f"@media {NARROW}": {
        "& .MuiToolbar-root": {
            "minHeight": f"{2 * _LINE_HEIGHT}px",
            "padding": f"0 2px {_LINE_HEIGHT}px 16px",
            "boxSizing": "border-box",
        },
        "& > nav": {"width": 0},
        "& .main": {"marginLeft": 0, "width": "100%", "position": "relative"},
        f"{_DRAWER_OPEN} .main::after": {
            "content": '""',
            "position": "absolute",
            "inset": 0,
            "zIndex": 1100,
            "background": "#0007",
        },
        "& .MuiDrawer-root": {"width": 0},
    },
    "@media (max-width: 520px)": {"& .header .MuiBox-root:has(.title)": {"display": "none"}},
}

TAB_MENU = {
    "minHeight": _HEADER_HEIGHT,
    "& .MuiTab-root": {
        "minHeight": _HEADER_HEIGHT,
        "minWidth": 0,
        "px": "16px",
        "textTransform": "none",
        "fontSize": "15px",
        "color": "#c3cde0",
    },
    "& .MuiTab-root.Mui-selected": {"color": "#fff !important"},
    "& .Mui-focusVisible": _FOCUSED,
    "& .MuiTabs-indicator": {"height": 3, "backgroundColor": ORANGE},
    f"@media {COMPACT}": {"& .MuiTab-root": {"px": "9px"}},
    f"@media {NARROW}": {
        "minHeight": _LINE_HEIGHT,
        "& .MuiTab-root": {
            "flex": "1 0 auto",
            "minWidth": 32,
            "minHeight": _LINE_HEIGHT,
            "padding": "0 3px",
            "fontSize": "clamp(12px, 3.6vw, 15px)",
        },
    },
}
TAB_MENU_PLACE = f"""
:host {{ min-width: 0; margin: 0 8px 0 16px !important; }}
@media {NARROW} {{ :host {{ position: absolute; inset: auto 0 0; margin: 0 !important; }} }}
"""

HEADER_BUTTON = {
    "color": _HEADER,
    "&, &:hover": {"backgroundColor": ORANGE, "boxShadow": "none"},
    "px": "10px",
    "fontSize": "14px",
    "fontWeight": 700,
    "whiteSpace": "nowrap",
}

TAB_AREA = {
    "sizing_mode": "stretch_both",
    "css_classes": ["tab-area"],
    "styles": {
        "padding": f"{GAP}px",
        "overflow": "hidden auto",
        "min-height": "0",
        "min-width": "0",
    },
}


def only_while_drawer(is_open: bool) -> str:
    """A style sheet for what shows only while the sidebar is open, or only while it is closed."""
    return f":host {{ display: var(--{'open' if is_open else 'closed'}-only) !important; }}"
