"""Undo what PDFs, word processors and web pages make of plain text.

Only what has one reading is changed. Superscripts, fractions, × and · stay, and so are refused:
Unicode's own normalisation would make 104 of 10⁴, and 2×10⁻³ often loses its superscripts.
"""

import re
import unicodedata
from collections.abc import Iterator

HYPHENS = (
    "\u02d7\u058a\u05be\u1400\u1806\u2010\u2011\u2012\u2013\u2014\u2015\u2043\u2212\u2796\u2e17"
    "\u2e1a\u2e3a\u2e3b\u2e40\u2e5d\u30a0\ufe31\ufe32\ufe58\ufe63\uff0d"
)
_LOOKALIKES = {
    "-": HYPHENS,
    "'": "‘’‚‛′ʼ´‹›",
    '"': "“”„‟″«»",
    "*": "∗⁎",
    "/": "∕",
    "^": "ˆ",
    "~": "∼˜",
    "->": "→⟶➔",
    "<->": "↔⟷⇌⇋⇄⇆",
    "=>": "⇒⟹",
    "<=": "≤⩽",
    ">=": "≥⩾",
    "!=": "≠",
    " ": "\ufeff\u200b\u180e\u2800\x1a",
    # Joiners, marks of the direction of writing, and the choice of text or emoji.
    "": "\u200c\u200d\u2060\u200e\u200f\u202a\u202b\u202c\u2066\u2069\ufe0e\ufe0f",
}
#: Ligatures, full-width forms, and the letters and digits of typeset mathematics.
_STYLED = ((0xFB00, 0xFB06), (0xFF01, 0xFF5E), (0x1D400, 0x1D6A3), (0x1D7CE, 0x1D7FF))
_PLAIN = {
    **{
        chr(code): unicodedata.normalize("NFKC", chr(code))
        for first, last in _STYLED
        for code in range(first, last + 1)
    },
    **{odd: usual for usual, odds in _LOOKALIKES.items() for odd in odds},
    "ℎ": "h",
}
_LETTER = "[A-Za-z_\ufb00-\ufb06]"
#: Some PDFs have a soft hyphen for a minus, so between `1e` and `4` it is left to be refused.
_PIECE = re.compile(
    rf"(?P<hyphen>[-{HYPHENS}]\xad[{HYPHENS}]?|\xad[-{HYPHENS}]|\xad(?=>))"
    rf"|(?P<break>(?<={_LETTER})\xad(?={_LETTER})|(?<=_)\u200b(?={_LETTER}))"
    r"|.",
    re.DOTALL,
)


def plain(text: str) -> str:
    """`text` as it was typed."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(letters for _, letters in _pieces(text))


def origins(text: str) -> list[int]:
    """Where in `text` each character of `plain(text)` comes from, and then its end."""
    return [*(start for start, letters in _pieces(text) for _ in letters), len(text)]


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    for piece in _PIECE.finditer(text):
        if piece.lastgroup:
            yield piece.start(), "-" if piece["hyphen"] else ""
        else:
            yield piece.start(), " " if piece[0].isspace() else _PLAIN.get(piece[0], piece[0])


def described(character: str) -> str:
    """A character that may be invisible, or look like another."""
    name = unicodedata.name(character, "").lower()
    shape = f'"{character}" ' if character.isprintable() else "character "
    return f"{shape}({f'U+{ord(character):04X} {name}'.rstrip()})"
