"""Colours and type, for the light theme and the dark one."""

from pathlib import Path
from typing import Any

# Okabe and Ito's colour-blind-safe hues, moved to a lightness that shows on both themes.
BLUE = "#2b83d0"
ORANGE = "#e8930c"
GREEN = "#0aa579"
PINK = "#cf74a8"
SKY = "#5cbbec"
RED = "#d9560b"
OLIVE = "#a9a417"
GREY = "#8791a1"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, OLIVE, GREY)

LOGO = Path(__file__).with_name("logo.svg")
GAP = 12

_FONT = 'Roboto, system-ui, "Helvetica Neue", Arial, sans-serif'
_HEADER, _HEADER_HEIGHT = "#13203a", 52
_LIGHT = {
    "ink": "#1b2433",
    "muted": "#596579",
    "paper": "#ffffff",
    "ground": "#f3f5f9",
    "line": "#dde2eb",
    "dust": "#aab3c2",
    "accent": "#1668b8",
    "warning": "#a35a00",
    "error": "#c62f2f",
}
_DARK = {
    "ink": "#e7ebf3",
    "muted": "#9ba7bb",
    "paper": "#171e2b",
    "ground": "#0d121c",
    "line": "#2b3547",
    "dust": "#5d6a80",
    "accent": "#6cb4f5",
    "warning": "#f2b04e",
    "error": "#ff8a80",
}


def colour(index: int) -> str:
    """The colour of a molecule type, or of a plot's n-th curve."""
    return PALETTE[index % len(PALETTE)]


def ink(dark: bool) -> str:
    return (_DARK if dark else _LIGHT)["ink"]


def paper(dark: bool) -> str:
    return (_DARK if dark else _LIGHT)["paper"]


def mix(colour: str, other: str, share: float) -> str:
    """This share of `colour`, and the rest of `other`."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(share * a + (1 - share) * b) for a, b in pairs).hex()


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


MATERIAL = {"light": _material(_LIGHT), "dark": _material(_DARK)}

PAGE = {
    "--font": _FONT,
    "&.mui-light": _variables(_LIGHT, "light"),
    "&.mui-dark": _variables(_DARK, "dark"),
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
    "& .MuiTab-root.Mui-selected": {"color": "#fff"},
    "& .MuiTabs-indicator": {"height": 3, "backgroundColor": ORANGE},
}

TAB_AREA = {
    "sizing_mode": "stretch_both",
    "styles": {"padding": f"{GAP}px", "overflow": "hidden auto", "min-height": "0"},
}
