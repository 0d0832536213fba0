"""What a visitor does in tab Model's form."""

from playwright.sync_api import expect

from tests.app.driving import expect_state, press


def entry(page, row, name):
    """A field of a row such as "Molecule 1" or "Bond 1"."""
    return page.get_by_role("group", name=row, exact=True).get_by_label(name, exact=True)


def build_scaffold_and_partner(page, kd="20", molecules=None):
    """5 µM of a four-site Scaffold and 10 µM of a three-site Partner, loaded and ready to run.

    The model has the parameters Scaffold_uM, Partner_uM and Kd_uM, and a column bound_Scaffold.
    """
    page.get_by_role("tab", name="Model").click()
    press(page, "Build by form")
    for number, texts in enumerate([("Scaffold", "5", "4"), ("Partner", "10", "3")], 1):
        for name, text in zip(("Name", "Amount", "Number of sites"), texts, strict=True):
            entry(page, f"Molecule {number}", name).fill(text)
    entry(page, "Bond 1", "Kd").select_text()
    page.keyboard.type(kd)  # `fill` presses no key
    if molecules:
        page.get_by_role("textbox", name="Simulate", exact=True).fill(molecules)
    page.locator(".builder").get_by_role("button", name="Apply").click()
    expect(page.get_by_role("textbox", name="Kd_uM", exact=True)).to_have_value(kd)
    expect_state(page, "Ready")
