"""Syntax, expressions, parameters, actions, encodings and limits."""

import codecs
import math
import pickle

import pytest
from scipy.special import hyp1f1

from dbtsim_core import InputError, load, run
from dbtsim_core.formats.bngl import MAX_BYTES
from dbtsim_core.formats.loading import load_model, read_bngl, rebuild_model
from dbtsim_core.model.source import BnglError
from tests.formats.texts import CROSSLINKING, line_of, model, text


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2^2", 4),
        ("0-2^2", -4),
        ("2^3^2", 64),
        ("2**-1 + .5 + 2. + 1E+2", 103),
        ("7 - 2 - 1 + 8/4/2*3", 7),
        ("rint(2.5) + 10*rint(-2.5)", -17),
        ("if(1 < 2 && 2 ~= 2, 1/0, 5)", 5),
        ("1 || 0 && 0", 0),
        ("ln(_e()) + log10(100) + cos(_pi())", 2),
        ("min(3, 1, 2) + max(1, 5) + avg(1, 3) + sum(1, 1)", 10),
        ("later*2", 6),
        ("mratio(-4, 7, -3)", hyp1f1(-3, 8, -3) / hyp1f1(-4, 7, -3)),
        ("mratio(1.5, 2.5, 6)", hyp1f1(2.5, 3.5, 6) / hyp1f1(1.5, 2.5, 6)),
        ("+".join("1" * 20_000), 20_000),
        ("-" * 5000 + "1", 1),
    ],
    ids=lambda x: str(x)[:30],
)
def test_arithmetic_is_bionetgens(expression, value):
    template = read_bngl(text(parameters=f"p {expression}; later = 3"))
    assert template.parameter("p").default == pytest.approx(value, rel=1e-13)


def test_dependent_parameters_follow_unless_they_are_set():
    template = read_bngl(CROSSLINKING)
    assert [p.name for p in template.parameters] == ["n_L", "k_off", "k_first"]
    assert [p.name for p in template.derived] == ["n_R", "k_next"]
    assert template.parameter("n_L").help.startswith("ligands")
    assert template.build({"n_L": "7"}).counts.tolist() == [7, 14]
    assert template.build({"n_L": 7, "n_R": 1}).counts.tolist() == [7, 1]
    with pytest.raises(InputError, match="n_L must be"):
        template.build({"n_L": -1})


def test_an_undefined_parameter_is_asked_for():
    source = text("A(x) total", parameters="totals 5")
    template = read_bngl(source)
    assert math.isnan(template.parameter("total").default)
    with pytest.raises(BnglError, match=r"did you mean totals.*--set total=") as refusal:
        template.build()
    assert refusal.value.line == line_of(source, "A(x)")
    assert template.build({"total": 4}).counts[0] == 4
    with pytest.raises(BnglError, match=r"a has no value.*So must c, d$"):
        model("A(x) a + b + c + d", overrides={"b": 1})


def test_odd_steps_and_sample_times_still_give_defaults():
    assert model(actions="simulate({sample_times=>[5, 40, 10]})").template.t_end == 40
    template = model(actions="simulate({t_end=>1, n_steps=>1e7})").template
    assert template.samples == 10**6
    assert "at most 1,000,000 steps" in template.notes[-1]


@pytest.mark.parametrize(("amount", "count"), [(2.5, 3), (0.9, 1), (28.9999, 29)])
def test_fractional_seeds_round_half_up_and_say_so(amount, count):
    ours = model("A(x) n", parameters="n 0.29*100", overrides={"n": amount})
    assert ours.counts[0] == count
    assert f"are rounded to {count}" in ours.template.notes[0]
    assert not any("rounded" in n for n in ours.template.build().template.notes)


def test_the_first_simulation_gives_the_defaults_whatever_the_others_say():
    actions = """generate_network({max_stoich=>{A=>2}}); setParameter("T", 1); simulate_protocol()
        simulate_ode({suffix=>ode, t_start=>2, t_end=>"2*T",
                      n_steps=>T, seed=>3});
        simulate({t_end=>99, sample_times=>[map {$_} 1..9]})"""
    ours = model(parameters="T 6", actions=actions)
    assert (ours.template.t_end, ours.template.samples) == (10, 6)
    shorter = ours.with_parameters(T=2).template
    assert (shorter.t_end, shorter.samples) == (2, 2)
    assert "place of ode" in ours.template.notes[-1]


_SAME_FILE = {
    "utf-8 with a mark": lambda t: codecs.BOM_UTF8 + t.encode(),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 big-endian": lambda t: codecs.BOM_UTF16_BE + t.encode("utf-16-be"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-le"),
    "utf-32": lambda t: t.encode("utf-32"),
    "windows-1252": lambda t: t.replace("ligands\n", "“ligands” … 5 €\n").encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "tabs": lambda t: t.replace(" ", "\t").encode(),
    "no-break spaces": lambda t: t.replace(" ", "\xa0").encode(),
    "continued": lambda t: (
        t.replace(" -> ", " \\ # more\r\n -> ").replace("R(l,", "R(\\\nl,").encode()
    ),
    "dense": lambda t: t.replace(" + ", "+").replace(" -> ", "->").rstrip().encode(),
    "airy": lambda t: t.replace(",", " , ").replace(").", ") . ").replace("\n", " \n\n").encode(),
    "numbered": lambda t: t.replace("\n  ", "\n 12 ").encode(),
    "labelled": lambda t: t.replace("capture:", "First rule 1-a :").encode(),
    "semicolons": lambda t: t.replace("\n  ", ";\n  ").encode(),
    "an action on many lines": lambda t: (
        t.replace("({", "(\n{").replace(", n_", "\n  , n_").replace("})", "\n})").encode()
    ),
    "curly quotes": lambda t: t.replace('"nf"', "“nf”").encode(),
    "odd breaks in a comment": lambda t: t.replace("# ligands", "# a\x0cb\x85c\u2028d").encode(),
    "old block names": lambda t: (
        t.replace("seed species", "species").replace("n rules", "n_rules").encode()
    ),
}


@pytest.mark.parametrize("variant", _SAME_FILE)
def test_the_same_file_saved_another_way_gives_the_same_result(tmp_path, variant):
    path = tmp_path / "model.bngl"
    path.write_bytes(_SAME_FILE[variant](CROSSLINKING))
    results = (run(m, seed=5) for m in (load(path), read_bngl(CROSSLINKING).build()))
    ours, expected = ({name: list(values) for name, values in r.items()} for r in results)
    assert ours == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("k_off 0.5", "k_off 0,5", 'unexpected ","'),
        ("k_off 0.5", "k_off", "ends too soon"),
        ("k_off 0.5", "k_off (0.5", r'"\)" is missing'),
        ("k_off 0.5", "k_off __import__('os')", "must be numbers"),
        ("k_off 0.5", "k_off 2*k_off", "depends on itself"),
        ("k_off 0.5", "k_off 1e999", "too large"),
        ("R(l,l) n_R", "R(l,l) -n_R", "count of R must be"),
        ("R(l,l) n_R", "R(l,l) Bound", "must be a constant"),
        ("R(l,l) n_R", "R(l,l) log(9)", "write ln or log10"),
        ("R(l,l) n_R", "R(l) n_R", "must list all sites"),
        ("R(l,l) n_R", "L(r,r,r) 1", "already seeded"),
        ("R(l) k_off", "R(l) k_off/0", "the rate must be"),
        ("-> L(r) + R(l)", "<-> L(r) + R(l)", "needs two rates"),
        ("-> L(r) + R(l)", "-> L(r) + Rec(l)", "unknown molecule type 'Rec'"),
        ("-> L(r) + R(l)", "-> L(s) + R(l)", "unknown site of L 's'"),
        ("Bound L(r!1).R(l!1)", "Bound L(r!1).R(l!2)", "must have two ends"),
        ("Pairs R==2", "Pairs R(l,l,l)", "only 2 of site l"),
        ("Pairs R==2", "Pairs R(l~P)", "unknown state"),
        ("Pairs R==2", "k_off R", "already taken"),
        ("Species Pairs", "Specie Pairs", "Molecules or Species"),
        ("begin observables", "begin observable", "did you mean `observables`"),
        ("begin observables", "begin observables: ±", "did you mean `observables`"),
        ("end functions", "begin observables", "has no `end functions`"),
        ("end model", "par k_off 0,3", 'unexpected ","'),
        ("t_end=>4", "t_end=>-4", "t_end"),
        ("t_end=>4", 't_end=>"soon!"', "t_end must be a number"),
        ("end model", 'readFile({file=>"other.bngl"})', "reads one file"),
    ],
)
def test_faults_are_located(old, new, message):
    with pytest.raises(BnglError, match=message) as refusal:
        read_bngl(CROSSLINKING.replace(old, new)).build()
    assert refusal.value.line == line_of(CROSSLINKING, old)
    assert "\n" not in str(refusal.value)


def test_a_fault_on_a_continuation_line_has_that_line_and_its_column():
    source = CROSSLINKING.replace("-> L(r) + R(l)", "-> \\\n L(r) + ? R(l)")
    with pytest.raises(BnglError) as refusal:
        read_bngl(source)
    assert (refusal.value.line, refusal.value.column) == (line_of(source, "?"), 9)
    assert refusal.value.__context__ is None  # Dask would pickle that too
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def _chain(length):
    middle = "".join(f".A(x!{i},x!{i + 1})" for i in range(1, length - 1))
    return f"A(x!1,x){middle}.A(x!{length - 1})"


_INDEPENDENT = [f"s{i}" for i in range(40)]


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"parameters": "p " + "(" * 101 + "1" + ")" * 101}, "nested brackets"),
        ({"parameters": "p " + "1+\\\n" * 30_000 + "1"}, "characters in one statement"),
        ({"parameters": "p" * 101 + " 1"}, "at most 100 characters"),
        ({"parameters": ("p " + "1+" * 20_000 + "1;") * 8}, "names and numbers"),
        ({"parameters": ("p " + "-" * 40_000 + "1;") * 8}, "operators and brackets"),
        ({"parameters": "p " + "mratio(1,2,3)+" * 51 + "1"}, "uses of mratio"),
        ({"actions": "quit()\n" * 10_001}, "too many statements"),
        ({"seeds": ";".join(f"A{i}() 1" for i in range(201))}, "molecule types"),
        ({"seeds": f"A({','.join(f's{i}' for i in range(1001))}) 1"}, "site types"),
        ({"seeds": f"A({','.join('x' * 1001)}) 1"}, "valence of A.x"),
        ({"observables": f"Species S {_chain(65)}"}, "molecules in one pattern"),
        ({"seeds": "A(x,x) 1e12", "rules": "A(x)+A(x)->A(x!1).A(x!1) 1"}, "too large"),
    ],
)
def test_limits(blocks, message):
    with pytest.raises(InputError, match=message):
        model(**blocks)


def test_rules_with_too_many_surroundings_to_check_go_to_the_rule_engine():
    rules = ";".join(f"A(x,{s}) + B(y) -> A(x!1,{s}).B(y!1) 1" for s in _INDEPENDENT)
    ours = model(f"A(x,{','.join(_INDEPENDENT)}) 1; B(y) 1", rules)
    assert "too many combinations" in ours.chemistry.obstacle


def test_the_longest_pattern_can_be_read_and_sent_to_another_process():
    before = _chain(63) + " + B(y)"
    after = before.replace(",x)", ",x!0)").replace(" + B(y)", ".B(y!0)")
    rules = f"A(x) + A(x) -> A(x!1).A(x!1) 1; {before} -> {after} 0"
    ours = model(rules=rules, observables=f"Species S {_chain(64)}")
    assert pickle.loads(pickle.dumps(ours.template)).build() == ours


def test_files_that_cannot_be_models(tmp_path):
    contents = {
        b"#" * (MAX_BYTES + 1): "too large",
        b"PK\x03\x04\x00\x00 and so on": "not a text file",
        b"": "no molecules",
        b"begin parameters\nk 1": "cut short",
    }
    for content, message in contents.items():
        (tmp_path / "bad.bngl").write_bytes(content)
        with pytest.raises(InputError, match=f"bad.bngl.*{message}"):
            load(tmp_path / "bad.bngl")
    for source, message in (
        (tmp_path, "cannot read"),
        ("no.bngl", "cannot read"),
        ("tlrb", "tlbr"),
    ):
        with pytest.raises(InputError, match=message):
            load(source)
    with pytest.raises(InputError, match="set phi"):
        load("tlbr", rings=True)


def test_parameters_may_share_a_name_with_an_option(tmp_path):
    source = text("A(x) rings + source", parameters="rings 1; source 2")
    (tmp_path / "m.bngl").write_text(source)
    ours = load_model(tmp_path / "m.bngl", {"rings": 10, "source": 20}, rings=True)
    assert ours.counts[0] == 30
    assert rebuild_model("m.bngl", source, ours.overrides, rings=ours.template.rings) == ours
    assert load(tmp_path / "m.bngl", source=5).counts[0] == 6
