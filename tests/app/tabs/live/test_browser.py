import csv
import re
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import psutil
from playwright.sync_api import expect

from dbtsim_core import load
from dbtsim_core.running import Simulation
from tests.app import driving
from tests.app.driving import events, expect_state, plotted, press, run_until, set_parameter, until
from tests.app.pictures import SVG, png_size, save_button, saved_svg, words_on


def of_figure(page, expression, name="cluster-size"):
    find = f"[...Bokeh.index.query((view) => view.model.name === '{name}')][0]"
    return page.evaluate(f"((plot) => {expression})({find}?.model)")


def marks(page):
    """The time of each label, by its text."""
    data = of_figure(page, "plot.center.find((part) => part.type === 'LabelSet').source.data")
    return dict(zip(data["text"], data["x"], strict=True))


def overlay_points(page, dashed):
    lines = "plot.renderers.filter((r) => r.data_source.get_column('xs'))"
    return of_figure(page, f"{lines}[{int(dashed)}].data_source.get_column('xs')[0]?.length ?? 0")


def download(page, click):
    with page.expect_download() as caught:
        click()
    return caught.value.path()


def test_run_change_pause_step_reset(visit):
    page = visit("seed=1")
    expect(page.get_by_text("Press Run to see clusters grow.")).to_be_visible()
    expect(page.get_by_text("Theory stops at the gel point")).to_be_visible()
    assert overlay_points(page, dashed=True) > 100

    press(page, "Run")
    until(page, lambda: events(page) > 1000)
    early = len(plotted(page)["time"])
    until(page, lambda: len(plotted(page)["time"]) > early + 3)
    assert sum(plotted(page, "Size distribution")["y0"]) > 100

    set_parameter(page, "k_off", "0.4")
    changed_at = until(page, lambda: marks(page).get("k_off = 0.4"))
    until(page, lambda: driving.clock(page) > changed_at + 0.5)
    press(page, "Pause")
    expect_state(page, "Paused")

    before = events(page)
    press(page, "Step")
    expect(
        page.get_by_text(re.compile("^A bond (formed|broke) between L.r and R.l"))
    ).to_be_visible()
    assert events(page) == before + 1

    # The plot and the file hold the seed's trajectory, with the new rate from the mark on.
    with download(page, lambda: press(page, "Download CSV")).open() as file:
        header, *rows = csv.reader(file)
    table = dict(zip(header, np.array(rows, float).T, strict=True))
    simulation = Simulation(load("tlbr"), seed=1, engine="dbt")
    times = table["time"]
    expected = [driving.replay(simulation, times[times < changed_at])]
    simulation.advance(max_events=table["events"][times == changed_at][0] - simulation.events)
    expected.append(simulation.sample([changed_at]))
    simulation.update(load("tlbr", k_off=0.4))
    expected.append(driving.replay(simulation, times[times > changed_at]))
    assert header == ["replicate", *simulation.columns]
    np.testing.assert_array_equal(np.array(rows, float)[:, 1:], np.vstack(expected))
    assert plotted(page)["y1"] == table["largest_cluster"].tolist()

    set_parameter(page, "phi", "2")
    expect(page.get_by_text("phi must be a number from 0 to 1")).to_be_visible()
    set_parameter(page, "n_ligands", "5000")
    expect(page.get_by_text("Takes effect on Reset.")).to_be_visible()
    press(page, "Pin")
    until(page, lambda: overlay_points(page, dashed=False) == len(rows))

    press(page, "Reset")
    expect_state(page, "Ready")
    until(page, lambda: plotted(page, "Counts")["y0"] == [5000])
    expect(page.get_by_text("Pinned: n_ligands = 10000, seed 1.")).to_be_visible()
    expect(page.get_by_text("Takes effect on Reset.")).to_have_count(0)
    expect(page.get_by_role("textbox", name="phi", exact=True)).to_have_value("0")
    assert not marks(page)


def test_plots_keep_their_zoom_and_change_on_demand(visit):
    page = visit("preset=condensate&seed=1&speed=20000", dark=True)
    expect(page.locator(".mui-dark").first).to_be_attached()
    run_until(page, events=5000)
    box = page.locator(".bk-Figure").first.bounding_box()
    page.mouse.move(box["x"] + 120, box["y"] + 45)
    page.mouse.down()
    page.mouse.move(box["x"] + 220, box["y"] + 110, steps=4)
    page.mouse.up()
    ranges = "[plot.x_range.start, plot.x_range.end, plot.y_range.start, plot.y_range.end]"
    until(page, lambda: of_figure(page, ranges)[0] > 0)
    zoomed = of_figure(page, ranges)
    run_until(page, time=30)
    assert of_figure(page, ranges) == zoomed

    times = plotted(page)["time"]
    press(page, "Log time")
    until(page, lambda: of_figure(page, "plot?.x_scale.type") == "LogScale")
    until(page, lambda: plotted(page).get("time", [])[1:] == times[1:])

    statistic = page.get_by_role("combobox", name="What to plot").last
    for title in ("Fraction of molecules by size", "Bound sites by size", "Composition by size"):
        statistic.select_option(title)
        until(page, lambda title=title: plotted(page, title).get("size"), title)
    shares = plotted(page, "Composition by size")
    np.testing.assert_allclose(np.sum([shares[f"y{i}"] for i in range(3)], axis=0), 1)

    # The gel is in the middle of the picture, and a click opens its tree.
    canvas = page.get_by_role("img", name="Population")
    molecules = int(re.search(r"largest of (\d+)", canvas.get_attribute("aria-label"))[1])
    canvas.click()
    title = page.get_by_text(re.compile("^Cluster from Live: ")).first.text_content()
    counts = re.findall(r"([\d,]+) N\w+", title)
    assert sum(int(count.replace(",", "")) for count in counts) == molecules

    # Behind another tab, Live is sent nothing; it catches up when it is shown.
    run_until(page, time=times[-1] + 2)
    page.evaluate("addEventListener('dbtsim:frame', (e) => window.keys = Object.keys(e.detail))")
    press(page, "Step")
    assert "sources" not in until(page, lambda: page.evaluate("window.keys"))
    page.get_by_role("tab", name="Live").click()
    until(page, lambda: plotted(page)["time"][-1:] == [driving.clock(page)])


_LABELS = """() => {
    const view = [...Bokeh.index.all_views()].find((view) => view.model.name === "cluster-size")
    const { x, offset } = view.model.center.find((part) => part.type === "LabelSet").source.data
    return x.map((time, i) => view.frame.x_scale.compute(time) + offset[i]).filter(isFinite)
}"""


def test_pictures_are_explained_and_saved_with_their_captions(visit):
    page = visit("seed=7&speed=max&n_receptors=14000", size=(1366, 724))
    figures = page.locator(".bk-Figure")
    expect(page.get_by_text("Theory stops at the gel point")).to_be_visible()
    places = [figure.bounding_box() for figure in figures.all()]
    assert len(places) == 3 and max(box["y"] + box["height"] for box in places) < 724
    for number, k_off in enumerate(("0.09", "0.08"), 1):
        press(page, "Step")
        set_parameter(page, "k_off", k_off)
        until(page, lambda number=number: len(page.evaluate(_LABELS)) == number)
    run_until(page, time=60)

    expect(page.get_by_role("list", name="Legend")).to_contain_text("largest cluster")
    expect(page.get_by_text("Cluster size counts only R.")).to_be_visible()
    press(page, "Explain the numbers")
    expect(page.get_by_role("dialog")).to_contain_text("The share of all R molecules")
    page.keyboard.press("Escape")

    population = saved_svg(page, 0)
    clock = page.locator(".readouts dd").first.text_content()
    assert words_on(population).startswith(f"Population at t = {clock} largest cluster")
    assert f"with {plotted(page)['y1'][-1]:,.0f} R" in words_on(population)
    assert len(list(population.iter(f"{SVG}circle"))) == plotted(page, "Counts")["y3"][-1] + 3

    page.get_by_role("button", name="weighted mean").press("Enter")  # which hides it
    sizes = saved_svg(page, 1)
    words = words_on(sizes)
    assert words.startswith("Cluster size largest theory") and "pinned" not in words
    for wanted in ("n_receptors = 14000", "k_off = 0.1,", "Seed 7", "k_off = 0.08 at", "Time (s)"):
        assert wanted in words
    assert words.count("Time (s)") == 1 and not list(sizes.iter(f"{SVG}image"))

    save_button(page, 2).press("Enter")
    expect(page.get_by_role("button", name="Save as large PNG")).to_be_focused()
    width, height = png_size(download(page, lambda: page.keyboard.press("Enter")))
    assert width == 2880 and height > 1500

    assert [figure.bounding_box() for figure in figures.all()] == places
    first, second = page.evaluate(_LABELS)  # of marks that are one event apart
    assert second - first > 13


def test_a_copied_link_gives_the_same_run_and_a_bad_one_a_working_page(visit):
    page = visit("preset=patchy&valence=<b>0</b>&k_on=2e-6")
    expect(page.get_by_role("alert")).to_contain_text("valence must be a whole number")
    expect(page.get_by_role("alert")).to_contain_text("'<b>0</b>'")
    set_parameter(page, "phi", "0.5")
    expect(page.get_by_text("Switched to the graph engine")).to_be_visible()
    page.get_by_role("tab", name="Learn").click()
    until(page, lambda: "tab=learn" in page.url)
    press(page, "Copy link")
    expect(page.get_by_text("Link copied")).to_be_visible()
    link = page.evaluate("navigator.clipboard.readText()")
    assert link == page.url
    assert {"preset": "patchy", "k_on": "2e-6", "phi": "0.5"}.items() <= dict(
        parse_qsl(urlsplit(link).query)
    ).items()

    copy = visit(urlsplit(link).query)
    expect(copy.get_by_role("tab", name="Learn")).to_have_attribute("aria-selected", "true")
    for each in (page, copy):
        for _ in range(5):
            press(each, "Step")
        until(each, lambda each=each: events(each) == 5)
    assert driving.clock(page) == driving.clock(copy) > 0


def test_a_files_parameters_are_controls_and_its_observables_are_plotted(visit):
    sizes = "\n".join(f"Species Size_{n} A=={n}" for n in range(1, 11))
    text = f"""begin parameters
        total 500
        k_bind 1e-3
        k_break 0.1
        k_loose 2 * k_break
        end parameters
        begin molecule types
        A(x,y)
        end molecule types
        begin seed species
        A(x,y) total
        end seed species
        begin observables
        {sizes}
        end observables
        begin reaction rules
        A(x) + A(y) <-> A(x!1).A(y!1) k_bind, k_loose
        end reaction rules
    """
    page = visit("tab=model&speed=5000")
    upload = {"name": "<b>&chains.bngl", "mimeType": "text/plain", "buffer": text.encode()}
    page.locator("input[type=file]").first.set_input_files(upload)
    set_parameter(page, "total", "300")
    expect(page.get_by_role("textbox", name="k_loose", exact=True)).to_have_count(0)
    page.get_by_role("tab", name="Live").click()
    until(page, lambda: plotted(page, "Observables: Size_1 to Size_8").get("y0") == [300])
    run_until(page, events=1000)
    set_parameter(page, "k_break", "0.5")
    until(page, lambda: "k_break = 0.5" in marks(page))
    rest = "Observables: Size_9 to Size_10"
    page.get_by_role("combobox", name="What to plot").first.select_option(rest)
    until(page, lambda: any(plotted(page, rest).get("y0", [])))
    expect(page.get_by_role("button", name="Save picture")).to_have_count(4)  # the new plot's too
    words = words_on(saved_svg(page, 2))
    assert words.startswith(rest) and "<b>&chains" in words and "total = 300" in words
    press(page, "Copy link")
    expect(page.get_by_text("It opens this very moment")).to_be_visible()


def test_rapid_changes_give_no_error_and_no_second_worker(visit, server):
    page = visit("speed=max")
    expect(page.get_by_text("Theory stops")).to_be_visible()
    threads = psutil.Process(server.process.pid).num_threads
    before = threads()
    preset = page.get_by_role("combobox", name="Preset")
    for name in ("patchy", "condensate", "blbr", "tlbr", "condensate"):
        for button in ("Run", "Reset", "Run"):
            page.get_by_role("button", name=button, exact=True).dispatch_event("click")
        preset.select_option(name)
    expect(page.get_by_role("textbox", name="n_nck", exact=True)).to_be_visible()
    until(page, lambda: plotted(page, "Counts").get("y2") == [4500])
    expect_state(page, "Ready")
    run_until(page, events=1000)
    until(page, lambda: threads() <= before, "the jobs to end")
    expect(page.get_by_role("alert")).to_have_count(0)
    page.context.close()
    driving.wait_for(lambda: threads() < before, "the worker to end")
