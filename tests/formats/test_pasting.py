"""Text from PDFs and word processors, other languages' functions, and other formats."""

import sys
import unicodedata

import pytest

from dbtsim_app.cli import main
from dbtsim_core import InputError, load
from dbtsim_core.base.checks import check_integer, check_number
from dbtsim_core.formats.bngl import MAX_BYTES, read_rule_model
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model.source import BnglError
from tests.formats.texts import CROSSLINKING, line_of

WHOLE = read_bngl(CROSSLINKING).build()


def test_every_dash_is_a_minus():
    punctuation = (c for c in map(chr, range(0x10000)) if unicodedata.category(c) == "Pd")
    for dash in [*(c for c in punctuation if "WAV" not in unicodedata.name(c)), "−", "-\xad‐"]:
        source = CROSSLINKING.replace("0.5", f"5e{dash}1").replace("->", f"{dash}>")
        assert read_bngl(source).build() == WHOLE
        assert check_number("x", f"{dash}5e{dash}1", -1, 1) == -0.5


@pytest.mark.parametrize(
    ("usual", "pasted"),
    [
        ("k_off 0.5", "k_oﬀ 0.5"),
        ("k_first 0.01", "k_ﬁrst\u2009０．０１"),
        ("k_off 0.5", "𝑘_\u200boff\u2060\u202f0.5\u200e"),
        ("parameters", "param\xadeters"),
        ("->", "→"),
        ("->", "\xad>"),
        ("=>", "⇒"),
        ("*", "∗"),
        ('"nf"', "„nf“"),
        ('"nf"', "‘nf’"),
    ],
)
def test_pasted_text_reads_as_it_was_typed(usual, pasted):
    model = read_bngl(CROSSLINKING.replace(usual, pasted)).build()
    assert (model, model.template.notes, model.template.t_end) == (WHOLE, WHOLE.template.notes, 4)


@pytest.mark.parametrize(
    ("number", "message"),
    [
        ("10⁴", "superscript four.*2e-4"),
        ("10⁻⁴", "superscript minus"),
        ("2×10−4", "multiplication sign"),
        ("1·5", "middle dot"),
        ("1½", "one half"),
        ("10₂", "subscript two"),
        ("1e\xad4", "soft hyphen.*type a -"),
        ("10\u2009000", "unexpected"),
    ],
)
def test_a_number_with_two_readings_is_refused(number, message):
    with pytest.raises(BnglError, match=message):
        read_bngl(CROSSLINKING.replace("0.5", number))
    with pytest.raises(InputError, match="k_off must be a number"):
        load("tlbr", k_off=number)
    with pytest.raises(InputError, match="seed must be a whole number"):
        check_integer("seed", number, 0, sys.maxsize)


def test_a_power_that_may_have_lost_its_superscript_gets_a_caution():
    (caution,) = read_rule_model(CROSSLINKING.replace("0.5", "10−4")).cautions
    assert "10 minus 4" in caution
    assert not read_rule_model(CROSSLINKING.replace("0.5", "10-4")).cautions


@pytest.mark.parametrize("line", ["k_oﬀ ﬃ + ?", "k_\xado\u2060ff 2 ≤ ?", "k_oﬀ \\\n ﬁ + ﬂ?"])
def test_columns_are_those_of_the_text_as_it_was_pasted(line):
    source = CROSSLINKING.replace("  k_off 0.5", line)
    with pytest.raises(BnglError) as refusal:
        read_bngl(source)
    assert source.splitlines()[refusal.value.line - 1][refusal.value.column - 1] == "?"


def test_names_and_numbers_may_be_pasted_in_python():
    assert load("tlbr", **{"k_oﬀ": "1e−3"}).overrides == {"k_off": 0.001}
    assert check_integer("seed", f"\u200e{2**60 + 1}", 0, 2**63) == 2**60 + 1


@pytest.mark.slow
def test_a_command_may_be_pasted(capsys):
    outputs = []
    for words in (
        "--vary k_off=1e-1:2e-1:2 --set k_capture=1e-5 --t-end 1e-2",
        "––vary k_oﬀ=1e‐1:2e‐1:2 —set “k_capture=1e−5” ‑‑t‑end 1e–2",
    ):
        assert main(["sweep", "tlbr", "--seed", "1", "--workers", "1", *words.split()]) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert outputs[0].startswith("k_off,")


@pytest.mark.parametrize(
    ("call", "advice"),
    [("pow(2, 3)", r"\(a\)\^\(b\)"), ("log(2)", "ln or log10"), ("Exp(1)", "exp")],
)
@pytest.mark.parametrize("usual", ["0.5", "30", "k_off\nend", "n_R\nend"])
def test_another_languages_function_is_named_with_its_line_and_what_to_write(usual, call, advice):
    source = CROSSLINKING.replace(f" {usual}", f" {call}" + "\nend" * usual.endswith("end"))
    with pytest.raises(BnglError, match=f"BNGL does not have: write {advice}") as refusal:
        read_bngl(source).build()
    assert f"line {line_of(source, call)}" in str(refusal.value)
    assert "NFsim" not in str(refusal.value)


def test_a_function_that_no_rule_needs_gets_the_advice_as_a_note():
    model = read_bngl(CROSSLINKING.replace("Bound/(2*n_R)", "pow(Bound, 2)")).build()
    assert any("share is not evaluated" in n and "(a)^(b)" in n for n in model.template.notes)


XML = '<?xml version="1.0"?>\n<!-- Created by BioNetGen -->\n<sbml level="3"><model id="m">\n'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (XML + "<ListOfMoleculeTypes>", "BNG XML.*give the .bngl file"),
        (XML + f"<notes>\n{CROSSLINKING}</notes><listOfSpecies>", "SBML.*atomize"),
        (XML + "<species/>" * (MAX_BYTES // 9), "SBML"),
        ("// binding\n%agent: A(x)\n%init: 10 A()", "Kappa.*KaSim"),
        ("'bind' A(x[.]), B(y[.]) -> A(x[1]), B(y[1]) @ 0.1", "Kappa"),
        (f"<!DOCTYPE html>\n<pre>\n{CROSSLINKING}", "web page"),
        ("{\\rtf1\\ansi\n" + CROSSLINKING, "Rich Text"),
        ("%PDF-1.7\n\0", "a PDF"),
        ("time,Bound\n" + "0,1\n" * 20_000, "not a BNGL model"),
        ("Dear Ann,\nhere's the model (at last).", "not a BNGL model"),
    ],
    ids=lambda text: text[:20],
)
def test_other_formats_are_known_by_their_content(tmp_path, content, message):
    (tmp_path / "model.bngl").write_text(content)
    with pytest.raises(BnglError, match=message):
        load(tmp_path / "model.bngl")
    with pytest.raises(BnglError, match=message):
        read_bngl(content)
