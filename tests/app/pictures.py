"""Saving a picture from the page, and reading what is on it."""

import struct
from xml.etree import ElementTree

from tests.app.driving import press

SVG = "{http://www.w3.org/2000/svg}"


def save_button(page, index):
    return page.get_by_role("button", name="Save picture").nth(index)


def saved_svg(page, index):
    """The root element of the page's `index`-th picture."""
    save_button(page, index).click()
    with page.expect_download() as caught:
        press(page, "Save as SVG")
    return ElementTree.parse(caught.value.path()).getroot()


def words_on(svg):
    return " ".join(text.text for text in svg.iter(f"{SVG}text") if text.text)


def png_size(path):
    data = path.read_bytes()
    assert data[:4] == b"\x89PNG"
    return struct.unpack(">II", data[16:24])
