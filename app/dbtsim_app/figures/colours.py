"""Colours, for the light theme and the dark one."""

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
# Clusters have colours that no molecule type has.
LARGEST = "#9350e0"
CLUSTERS = "#1899a8"

LIGHT = {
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
DARK = {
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
    return (DARK if dark else LIGHT)["ink"]


def paper(dark: bool) -> str:
    return (DARK if dark else LIGHT)["paper"]


def mix(colour: str, other: str, share: float) -> str:
    """This share of `colour`, and the rest of `other`."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(share * a + (1 - share) * b) for a, b in pairs).hex()
