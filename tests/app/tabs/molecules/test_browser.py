"""Tab Molecules in a browser."""

from playwright.sync_api import expect

from dbtsim_core import Simulation, load
from tests.app.driving import events, press, until

VALUES = {"n_ligands": 8, "n_receptors": 12, "k_capture": 0.1, "k_crosslink": 1, "k_off": 0.3}
# The middle of the ring that marks what is pointed at, on the page; None if there is none.
_MARK = """(canvas) => {
  const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
  const box = canvas.getBoundingClientRect(), xs = [], ys = []
  for (let i = 0; i < data.length; i += 4) {
    if (data[i] !== 0xe0 || data[i + 1] !== 0x21 || data[i + 2] !== 0x8a) continue
    xs.push(box.x + i / 4 % width)
    ys.push(box.y + Math.floor(i / 4 / width))
  }
  return xs.length ? [xs, ys].map((v) => (Math.min(...v) + Math.max(...v)) / 2) : null
}"""


def screens(page):
    return page.locator(".box .screen canvas"), page.locator(".tree .screen canvas")


def touch(page, *moments):
    """Each moment has a place for each finger."""
    session = page.context.new_cdp_session(page)
    kinds = ["touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"]
    for kind, fingers in zip(kinds, [*moments, []], strict=True):
        points = [{"x": x, "y": y} for x, y in fingers]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})


def test_one_click_makes_the_default_run_drawable_and_one_undoes_it(visit):
    page = visit("tab=molecules&seed=1")
    expect(page.locator(".obstacle")).to_contain_text("25,000 molecules, too many")
    press(page, "Run it in a smaller volume")
    expect(page.locator(".census")).to_contain_text("120 molecules")
    expect(page.locator(".sentence")).to_contain_text("A bond formed between L.r and R.l")
    expect(page.get_by_text("Positions mean nothing")).to_be_visible()
    press(page, "Back to 25,000 molecules")
    expect(page.locator(".obstacle")).to_be_visible()


def test_the_tree_is_the_runs_own_and_a_bond_is_marked_in_both_pictures(visit):
    query = "&".join(f"{name}={value}" for name, value in VALUES.items())
    page = visit(f"tab=molecules&seed=3&engine=graph&{query}", dark=True)
    page.emulate_media(reduced_motion="reduce")
    twin = Simulation(load("tlbr", **VALUES), seed=3, engine="graph")
    deed, (box, tree) = page.locator(".deed"), screens(page)

    def step():
        event = twin.step()
        press(page, "Step")
        until(page, lambda: events(page) == twin.events)
        expect(page.locator(".sentence")).to_have_text(str(event))
        return event

    def largest():
        forest = twin.forest()
        sizes = forest.composition[forest.roots].sum(axis=1)
        return forest.tree(forest.cluster_ids[sizes.argmax()])

    while not ((event := step()).kind == "split" and sum(event.molecules) > 10):
        pass
    expect(page.locator(".summary")).to_contain_text("B: ")
    expect(deed).to_contain_text("broke")
    while not ((event := step()).kind == "join" and sum(event.molecules) > 10):
        pass
    expect(deed).to_contain_text(f"Bond {largest().n_bonds} is the new root")

    own = largest()
    sizes = own.composition.sum(axis=1)[own.children]
    for number, (first, second) in enumerate(sizes.tolist(), 1):
        tree.press("ArrowRight")
        joins = f"joins {first} molecule{'s' * (first > 1)} to {second}."
        expect(deed).to_have_text(f"Bond {number} of {len(sizes)}, between L.r and R.l, {joins}")

    def points_at_the_root():
        tree.press("Escape")
        tree.press("ArrowUp")
        spot = until(page, lambda: box.evaluate(_MARK))
        tree.press("Escape")
        until(page, lambda: not tree.evaluate(_MARK))
        page.mouse.move(*spot)
        return deed.inner_text().startswith(f"Bond {len(sizes)} of")

    until(page, points_at_the_root, "the picture to come to rest")
    until(page, lambda: tree.evaluate(_MARK))

    x, y = box.evaluate(_MARK)
    page.mouse.move(0, 0)
    touch(page, [(x, y)])
    expect(page.locator(".summary")).to_contain_text("Picked: ")
    fit = page.locator(".box").get_by_role("button", name="Fit the picture")
    expect(fit).to_be_disabled()
    touch(page, *([(x - apart, y), (x + apart, y)] for apart in (5, 15, 25)))
    expect(fit).to_be_enabled()

    press(page, "Reset")
    expect(page.locator(".census")).to_have_text("20 molecules, 0 bonds, 0 clusters")
