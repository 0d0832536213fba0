"""The page's type and colours, as Material UI takes them."""

from pathlib import Path
from typing import Any

from dbtsim_app.figures.colours import DARK, LIGHT, ORANGE

LOGO = Path(__file__).with_name("logo.svg")
GAP = 12

_FONT = 'Roboto, system-ui, "Helvetica Neue", Arial, sans-serif'
_HEADER, _HEADER_HEIGHT = "#13203a", 52


def _material(colours: dict[str, str]) -> dict[str, Any]:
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
            "MuiPaper": {"styleOverrides": {"root": {"backgroundImage": "none"}}},
        },
    }


def _variables(colours: dict[str, str], scheme: str) -> dict[str, str]:
    return {f"--{name}": value for name, value in colours.items()} | {"colorScheme": scheme}


MATERIAL = {"light": _material(LIGHT), "dark": _material(DARK)}

PAGE = {
    "--font": _FONT,
    "&.mui-light": _variables(LIGHT, "light"),
    "&.mui-dark": _variables(DARK, "dark"),
    "& .header": {"backgroundColor": _HEADER, "color": "#fff", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": f"{_HEADER_HEIGHT}px", "px": "20px", "m": 0},
    "& .header .MuiLinearProgress-root": {"display": "none"},
    "& .header .MuiBox-root": {"minWidth": 0, "columnGap": "10px"},
    "& .header .MuiBox-root:has(.title)": {"flexShrink": 0},
    "& .title": {"fontSize": "20px"},
    "& .logo": {"height": "28px !important"},
    "& .main": {"backgroundColor": "var(--ground)", "minWidth": 0},
    "& .sidebar > .MuiBox-root": {"minHeight": 0},
}

TAB_MENU = {
    "minHeight": _HEADER_HEIGHT,
    "& .MuiTab-root": {
        "minHeight": _HEADER_HEIGHT,
        "minWidth": 0,
        "px": {"xs": "9px", "md": "18px"},
        "textTransform": "none",
        "fontSize": "15px",
        "color": "#c3cde0",
    },
    "& .MuiTab-root.Mui-selected": {"color": "#fff !important"},
    "& .MuiTabs-indicator": {"height": 3, "backgroundColor": ORANGE},
}

TAB_AREA = {
    "sizing_mode": "stretch_both",
    "styles": {"padding": f"{GAP}px", "overflow": "hidden auto", "min-height": "0"},
}
