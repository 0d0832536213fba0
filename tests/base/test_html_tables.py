"""Models and results as a notebook shows them."""

import math
from xml.etree import ElementTree

import numpy as np

import dbtsim_core as dbt
from dbtsim_core.base.html_tables import html, table
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.studies.fitting.outcome import Fit

MARKUP = "<img src=x onerror=alert(1)> & $a$"


def read(markup):
    """Each table's rows of texts, and all of the words. It must be well formed."""
    root = ElementTree.fromstring(markup)
    assert not list(root.iter("img"))
    tables = [[[c.text or "" for c in row] for row in t.iter("tr")] for t in root.iter("table")]
    return tables, " ".join(root.itertext())


def test_a_long_wide_table_keeps_its_ends_and_says_its_size():
    columns = {f"c{i}": np.arange(10**5) + i for i in range(100)}
    (rows,), words = read(html("", table(columns)))
    assert (len(rows), len(rows[0])) == (14, 41)
    assert [row[0] for row in rows[6:9]] == ["5", "…", "99,994"]
    assert (rows[0][-1], rows[-1][-1], rows[1][20]) == ("c99", "100,098", "…")
    assert "100,000 rows of 100 columns" in words


def test_a_result_shows_its_numbers():
    model = dbt.load("patchy", n_particles=50, k_on=0.01)
    for result in (
        dbt.run(model, 1, samples=3, seed=7),
        dbt.sweep(model, {"k_off": [0.5, 2]}, t_end=1, seed=7),
    ):
        ((names, *rows),), words = read(result._repr_html_())
        assert names == list(result)
        assert "seed 7" in words
        shown = [[float(text.replace("–", "nan").replace(",", "")) for text in row] for row in rows]
        np.testing.assert_allclose(shown, np.column_stack(list(result.values())), rtol=1e-5)


def test_theory_shows_for_any_number_of_times_and_explains_its_gaps():
    model = dbt.load("tlbr", steric_exponent=0.5)
    for times, n in ((math.inf, 1), ([1, 2, 300], 3)):
        theory = dbt.predict(model, times)
        (rows,), words = read(theory._repr_html_())
        assert len(rows) == 1 + n
        assert "–" in rows[-1]
        assert theory.note
        assert theory.note in words
    assert read(dbt.predict(model, [])._repr_html_())[0] == []


def test_every_kind_of_model_shows():
    (parameters, molecules, rules), _ = read(dbt.load("tlbr", k_off=0.4)._repr_html_())
    assert ["k_off", "0.4", "1/s"] in [row[:3] for row in parameters]
    assert molecules[1:] == [["L", "10,000", "3 × r"], ["R", "15,000", "2 × l"]]
    assert dict(zip(*rules, strict=True))["k_on_first_free (1/s)"] == "6.67e-07"
    (*_, rules), words = read(dbt.load("lat")._repr_html_())
    assert "->" in rules[1][1]
    assert "Observables" in words
    own = dbt.Model([dbt.MoleculeType("A", 3, {})], [], steric_exponent=0.5)
    tables, words = read(own._repr_html_())
    assert tables == [[["molecule", "count"], ["A", "3"]]]
    assert "steric exponent is 0.5" in words


def test_a_files_words_stay_text():
    text = f"begin parameters\nn 5 # {MARKUP}\nend parameters\nbegin species\nA(x) n\nend species"
    assert read(read_bngl(text, MARKUP).build()._repr_html_())[1].count(MARKUP) == 2


def test_a_fit_shows_its_intervals_and_doubts():
    model = dbt.load("tlbr")
    fit = Fit({"k_off": 0.3}, {"k_off": (0.2, math.inf)}, 1.5, model, (), {"k": MARKUP}, 1, 9, 1)
    (rows,), words = read(fit._repr_html_())
    assert rows == [["parameter", "value", "low", "high"], ["k_off", "0.3", "0.2", "inf"]]
    assert MARKUP in words
    (rows,), words = read(Fit({"k_off": 0.3}, {}, math.nan, model, (), {}, 1, 9, 0.5)._repr_html_())
    assert rows[1] == ["k_off", "0.3", "–", "–"]
    assert "unfinished" in words
