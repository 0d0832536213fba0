"""Tables as people save them give the right numbers, or a message."""

import io
import os
import re
import zipfile
from datetime import date, time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dbtsim_core import InputError
from dbtsim_core.formats.measurements import MAX_BYTES, load_table, read_table, table_of
from dbtsim_core.model.measurements import MAX_MEASUREMENTS
from dbtsim_core.model.units import unit_among_words

CSV = "Time (min),Bound (µM),SD\n0,-0.25,0.01\n0.5,,\n10,1234.5,0.5\n"
TSV = CSV.replace(",", "\t")
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
ROWS = [["Time (min)", "Bound (µM)", "SD"], [0, -0.25, 0.01], [0.5], [10, 1234.5, 0.5]]
TABLE = [
    ("Time", "min", [0, 0.5, 10]),
    ("Bound", "µM", [-0.25, None, 1234.5], [0.01, None, 0.5]),
]


def listed(table):
    def numbers(values):
        return [None if np.isnan(value) else value for value in values.tolist()]

    return [
        (c.name, c.unit, *(numbers(values) for values in (c.values, c.sd) if values is not None))
        for c in (table.x, *table.columns)
    ]


def read(content):
    return listed(read_table(content, "d.csv"))


def refusal(content):
    with pytest.raises(InputError, match=r"^d\.csv: ") as caught:
        read(content)
    return str(caught.value)


def workbook(*sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(content, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(old, member) for member in members.values())
    return zipped({name: re.sub(old, new, member) for name, member in members.items()})


def ods(rows, repeat=1):
    def cell(value):
        kind = "float" if isinstance(value, int | float) else "string"
        attributes = f'office:value="{value}"' if kind == "float" else ""
        return (
            f'<table:table-cell office:value-type="{kind}" {attributes} '
            f'table:number-columns-repeated="{repeat}"><text:p>{value}</text:p></table:table-cell>'
        )

    start = f'<table:table-row table:number-rows-repeated="{repeat}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:spreadsheet><table:table table:name="S">{body}'
            "</table:table></office:spreadsheet>",
        }
    )


SAME = {
    **{code: CSV.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "old Mac": CSV.replace("\n", "\r").replace("-", "–").encode("mac_roman"),
    "Windows": CSV.replace("\n", "\r\n"),
    "pasted with a mark": "\ufeff" + CSV,
    "tabs": TSV,
    "semicolons": SEMICOLONS,
    "tabs and decimal commas": TSV.replace(".", ","),
    "spaces": CSV.replace(",,", ",NA,NA").replace(",", "   "),
    "spaces and decimal commas": SEMICOLONS.replace(";;", ";-;-").replace(";", " "),
    "declared": "sep=;\n" + SEMICOLONS,
    "padded": CSV.replace(",", " , "),
    "commas and tabs": CSV.replace(",", ",\t"),
    "quoted": "\n".join('"' + line.replace(";", '", "') + '"' for line in SEMICOLONS.split("\n")),
    "thousands commas": CSV.replace("1234.5", '"1,234.5"'),
    "thousands points": SEMICOLONS.replace("1234", "1.234"),
    "thousands spaces": SEMICOLONS.replace("1234", "1\u202f234"),
    "thousands apostrophes": CSV.replace("1234", "1’234"),
    "typography": CSV.replace("-", "−").replace("10", "１０").replace("(min)", "（min）"),
    "exponents": CSV.replace("1234.5", "1.2345E+03"),
    "empty rows and columns": "\n,,,\n" + "".join(f",{line},\n \n" for line in CSV.split("\n")),
    "Markdown": "```\n|" + CSV.replace(",", "|").replace("\n", "|\n|-|:-:|-|\n|") + "\n```",
    "row of units": CSV.replace("Time (min),Bound (µM),SD", "Time,Bound,SD\nmin,[µM],"),
    "units in cells": "Time,Bound (µM),SD\n0,-250 nM,0.01\n0.5 min,,\n600 s,1234.5µM,0.5",
    "units above the header": CSV.replace("Time (min),Bound (µM)", "min,µM\nTime,Bound"),
    "indented": "\t" + CSV.replace("\n", "\n\t"),
    "two rows of header": CSV.replace("Time (min),Bound (µM),SD", "Time,Bound (µM),\nmin,Mean,SD"),
    **{
        f"missing as {word}": CSV.replace(",,", f",{word},{word}")
        for word in ("NA", "nan", "n/a", "-", "—", "#N/A", "#DIV/0!", "n.d.")
    },
}


@pytest.mark.parametrize("kind", SAME)
def test_every_way_to_save_a_table_gives_the_same(kind):
    table = read_table(SAME[kind], "d.xlsx")
    assert (listed(table), table.notes) == (TABLE, ())


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (
            "Binding; day 2, plate 1\n\n" + CSV,
            "above the header: line 1 ('Binding; day 2 plate 1')",
        ),
        ("Gain,80\nFilters,485,520\nOperator,AB\n" + CSV, "line 1 ('Gain 80') and 2 more"),
        ("Read at 25 C, 3 times\n" + SEMICOLONS, "above the header: line 1"),
        (CSV + "* measured twice\n", "below the table: line 5"),
        (CSV + "Mean,617,0.25\n", "below the table: line 5 ('Mean 617 0.25')"),
        (CSV.replace("0.5,,", "#0.2,7,1\n0.5,,"), "as a comment: line 3"),
        (
            "".join(f"{n},{r}\n" for n, r in zip(["", 0, 1, 2], CSV.splitlines(), strict=True)),
            "numbers the rows",
        ),
        (
            "".join(f"{n},{r}\n" for n, r in zip("Wabc", CSV.splitlines(), strict=True)),
            "'W', which holds labels",
        ),
        (CSV.replace("SD\n", "SD,Notes\n").replace(",,", ",,,2 bubbles"), "'Notes'"),
        (CSV.replace("SD\n", "SD,Free\n"), "'Free', which is empty"),
        ("Bound (µM),SD,Time (min)\n-0.25,0.01,0\n,,0.5\n1234.5,0.5,10", "taken as the first"),
    ],
)
def test_what_is_left_out_is_noted(content, note):
    table = read_table(content, "d.csv")
    assert listed(table) == TABLE
    assert len(table.notes) == 1 and note in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "#    time    A   FL()\n 0.0e+00 1.234e+00 2.000\n 1.0e+00 3.000e+00 4.000\n",
        "#\ttime\tA\tFL()\n\t0\t1.234\t2\n\t1\t3\t4\n",
        "# time A FL()\n0\t1.234\t2\n1\t\t3\t4\n",
        "#time,A,FL()\n0,1.234,2\n1,3,4\n",
    ],
)
def test_the_tables_of_bionetgen_and_pybionetfit(text):
    assert read(text) == [("time", "", [0, 1]), ("A", "", [1.234, 3]), ("FL()", "", [2, 4])]


@pytest.mark.skipif("DBTSIM_SHARED" not in os.environ, reason="needs DBTSIM_SHARED")
def test_a_published_exp_file():
    path = Path(os.environ["DBTSIM_SHARED"], "fitting/tlbr.exp")
    x, y = np.loadtxt(path).T.tolist()
    assert listed(load_table(path)) == [("LTconc", "", x), ("FL()", "", y)]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Dose [nM]", "Dose", "nM"),
        ("time/s", "time", "s"),
        ("TIME_MIN", "TIME", "MIN"),
        ("Time in hours", "Time", "hours"),
        ("[L], mol/l", "[L]", "mol/l"),
        ("% bound", "bound", "%"),
        ("Minutes", "Minutes", "Minutes"),
        *((name, name, "") for name in ("FL()", "[L]", "Kd_uM", "size_min", "A/B", "Free S")),
    ],
)
def test_a_header_is_a_name_and_a_unit(header, name, unit):
    assert read(f"{header};y\n1;2")[0] == (name, unit, [1])


@pytest.mark.parametrize(
    "header",
    [
        "X_SD",
        "x sd",
        "SD of X",
        "SD",
        "stdev",
        "Std. Dev.",
        "SEM",
        "error",
        "X (SD)",
        "SD(X)",
        "X_se",
    ],
)
def test_the_spellings_of_errors(header):
    assert read(f"t,X(),{header},Y\n1,2,3,4")[1:] == [("X()", "", [2], [3]), ("Y", "", [4])]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("A,B,B_SD,A_SD", [("A", "", [1], [4]), ("B", "", [2], [3])]),
        ("A,SD,A,SD", [("A", "", [1], [2]), ("A", "", [3], [4])]),
        ("A,A,A_SD,A_SD", [("A", "", [1], [3]), ("A", "", [2], [4])]),
        ("A,A,A,SD", [("A", "", [n], [4]) for n in (1, 2, 3)]),
        ("a,A,a_SD,A_SD", [("a", "", [1], [3]), ("A", "", [2], [4])]),
        (
            "S,E,SE,fit_error",
            [("S", "", [1]), ("E", "", [2]), ("SE", "", [3]), ("fit_error", "", [4])],
        ),
        ("A (uM),SD (nM),B,SD", [("A", "uM", [1], [0.002]), ("B", "", [3], [4])]),
    ],
)
def test_errors_go_to_their_own_columns(header, columns):
    assert read(f"t,{header}\n0,1,2,3,4")[1:] == columns


def test_errors_of_an_empty_column_go_to_no_other():
    assert read("t,A,B,SD\n0,1,,3")[1:] == [("A", "", [1])]


def test_replicates_as_rows_and_side_by_side():
    assert read("t,Replicate,A\n0,1,5\n0,2,6") == [("t", "", [0, 0]), ("A", "", [5, 6])]
    assert read("t,A,t,A\n0,5,0,6") == [("t", "", [0]), ("A", "", [5]), ("A", "", [6])]


def test_tabs_with_most_values_missing():
    assert read("t\tA\n0,5\t1\n1\t\n2\t\n")[1] == ("A", "", [1, None, None])


def test_per_cent_signs_become_the_unit():
    assert read("t;A\n0;12,5 %\n1;50%")[1] == ("A", "%", [12.5, 50])


@pytest.mark.parametrize(
    ("header", "cell", "unit", "value"),
    [
        ("Time", "1:02:03.5", "s", 3723.5),
        ("Time (hh:mm:ss)", "25:00:00", "s", 90000),
        ("Time (h)", "1:30:00", "h", 1.5),
        ("Time (mm:ss)", "1:30", "s", 90),
        ("Time (h:mm)", "1:30", "s", 5400),
    ],
)
def test_clock_times(header, cell, unit, value):
    assert read(f"{header},A\n0,1\n{cell},2")[0] == ("Time", unit, [0, pytest.approx(value)])


def test_clock_times_that_may_be_meant_otherwise_are_noted():
    assert "'14:00:00' is 50400 s" in read_table("Time,A\n14:00:00,1\n14:00:10,2", "d").notes[0]
    assert "is 86340 s" in read_table("Time,A\n23:59:00,1\n00:01:00,2", "d").notes[0]
    typed_as_minutes = workbook([["Time (min)", "A"], [time(0, 0), 1], [time(1, 30), 2]])
    assert "'01:30:00' is 5400 s" in read_table(typed_as_minutes, "d").notes[0]
    assert not read_table("Time,A\n0:00:00,1\n1:30:00,2", "d").notes


@pytest.mark.parametrize("labels", [("", "", "Mean"), ("a", "b", "Average:"), ("a", "b", "Total")])
def test_a_summary_with_a_label_of_its_own_is_no_measurement(labels):
    table = read_table(",t,A\n{},0,1\n{},1,2\n{},0.5,1.5".format(*labels), "d")
    assert listed(table) == [("t", "", [0, 1]), ("A", "", [1, 2])]
    assert "as a summary of other rows: line 4" in table.notes[0]


def test_an_m_that_may_be_part_of_a_name_is_noted():
    assert "read as its unit" in read_table("Protein M,A\n0,1", "d").notes[0]
    assert not read_table("Protein (M),A\n0,1", "d").notes


def test_a_decimal_mark_that_may_be_a_slip_or_be_lost_is_noted():
    assert "'1.234' is read as 1234" in read_table("t;A\n0;0,9\n1;1.234", "d").notes[0]
    opened_abroad = workbook([["t", "A"], [0, "0.987"], [1, 1234]])
    assert "cell B3 is read as 1234" in read_table(opened_abroad, "d").notes[0]


@pytest.mark.parametrize(
    ("header", "of_time", "of_dose"),
    [
        *((h, "min", None) for h in ("Time..min.", "Minutes after 10 nM", "incubation_min")),
        *((h, None, "uM") for h in ("µM", "Dose_µM", "dose_um", "µmol/L Grb2", "Grb2 uM total")),
        ("h", "h", None),
        *((h, None, None) for h in ("Protein M", "Free S", "Dose at 30 min", "minimum")),
    ],
)
def test_a_unit_anywhere_in_a_header(header, of_time, of_dose):
    assert (unit_among_words(header, "s"), unit_among_words(header, "nM")) == (of_time, of_dose)


def test_other_numbers_decide_the_decimal_mark():
    assert read("t;A\n0;1,234\n1;0,5")[1][2] == [1.234, 0.5]
    assert read("t;A\n0;1,234\n1;0.5")[1][2] == [1234, 0.5]
    assert read("t,A\n0,1.234")[1][2] == [1.234]
    table = read_table("t;A\n0,5;1.234", "d")
    assert table.columns[0].values == [1234] and "'1.234' is read as 1234" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t;A\n0;1,234", "line 2, column 2 (A): '1,234' could have a decimal mark"),
        ("t\tA\n0\t1.234", "write it as 1.2340 or as 1234"),
        ('t,A\n0,"1,234"', "could have a decimal mark"),
        ("t,A\n0,<0.1\n1,2", "line 2, column 2 (A): '<0.1' is not a number"),
        ("t,A,B\n0,1,<0.1\n1,2,<0.1", "'<0.1' is not a number"),
        ("t,A\n0,1\n1,OVER", "line 3, column 2 (A): 'OVER' is not a number"),
        ("t,A\nca. 0,1\n1,2\n2,3", "line 2, column 1 (t): 'ca. 0' is not a number"),
        ("t,A\n0,1\n1,2\nca. 2,3", "line 4, column 1 (t): 'ca. 2' is not a number"),
        *(
            (f"t,A\n0,1\n1,{c}", "is not a number")
            for c in ("inf", "(2)", "2-", "10⁴", "1_0", "1 2")
        ),
        ("t,A\n0,1e999", "is not finite"),
        ("t,A\n0,1\n,2", "line 3, column 1: there is no 't'"),
        ("t,A\n0,1,5\n1,2,5", "line 2 ('0 1 5') has 3 cells, and the header has 2"),
        ("t,A,B\n0,1,2\n1,3", "line 3 ('1 3') has 2 cells, and the header has 3"),
        ("t A B\n0 1 2\n1   3", "write NA"),
        ("t,A,\n0,1,2", "line 2, column 3 has '2', and its column has no name"),
        ("0,1\n1,2", "there is no header above line 1"),
        ("time,0,1\nA,5,6", "there is no header above line 1"),
        ("t,A\n0,1\n\nt,B\n0,2\n1,3", "line 4 ('t B') is text in the middle"),
        ("t,A,t,B\n0,1,5,2", "column 3 is another 't'"),
        (",WT,Mutant\nt,A,A\n0,1,2", "'WT' and 'Mutant' over columns"),
        ("t,Strain,A\n0,WT,1\n1,WT,2\n0,KO,3", "'Strain' divides the rows into 'WT' and 'KO'"),
        ("t,A,B_SD\n0,1,2", "not clear which column 'B_SD' has the errors of"),
        (",t,A\nWT,0,1\nWT,1,2\nKO,0,3", "column 1 divides the rows into 'WT' and 'KO'"),
        ("B,t,A\nTotal,0,1\nTotal,1,2\nNSB,0,3\nNSB,1,4", "into 'Total' and 'NSB'"),
        (",A,,\nt,Rep 1,Rep 2,Mean\n0,1,3,2", "both the replicates of 'A' and their mean"),
        ("Time (h:mm),A\n0,1\n1.30,2", "'1.30' is not in h:mm"),
        ("Time,A\n2024-01-05 10:00,1\n2024-01-05 10:05,2", "not dates"),
        ("t,A,SD\n0,1,-2", "line 2, column 3 (SD): '-2' is negative"),
        ("t,A,SD (%)\n0,1,2", "give both the same unit"),
        ("t (s),A\nmin,\n0,1", "gives the unit 'min'"),
        ("t,A\n0,50%\n1,0.7", "'0.7' has no unit"),
        ("t (s),A\n5 nM,1", "cannot be turned into 's'"),
        ("t,A\n1:30,1", "'1:30' could be hours or minutes"),
        ('t,A,Note\n0,1,"x\n1,2,y\n', "line 2 has a quotation mark"),
        ('t,A,Note\n0,1,"\n1,2,"\n2,3,', "line 2 has a quotation mark"),
        ("", "it is empty"),
        ("t,A\n", "no table of numbers"),
        ("t\n0\n1", "no table of numbers"),
        (b"%PDF-1.7 1 2", "neither a table in plain text nor a workbook"),
        (b"<html><table>", "neither a table in plain text nor a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither a table in plain text nor a workbook"),
    ],
)
def test_what_is_in_doubt_gets_a_message(content, message):
    assert message in refusal(content)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(",;\t "),
    st.lists(
        st.lists(
            st.sampled_from(
                re.split("/", '/0/1/2.5/1,234/NA/#/time/A/SD/Mean/min/5%/0:00:10/A (nM)/"/<1/# x')
            ),
            max_size=4,
        ),
        max_size=5,
    ),
)
def test_any_text_gives_a_sound_table_or_a_message(separator, rows):
    try:
        table = read_table("\n".join(map(separator.join, rows)), "d")
    except InputError:
        return
    assert table.columns and len(table.x.values) and np.isfinite(table.x.values).all()
    assert all(column.values.shape == table.x.values.shape for column in table.columns)


def test_the_limits():
    rows = "t,A,B\n" + "0,1,2\n" * (MAX_MEASUREMENTS // 2)
    assert len(read_table(rows, "d").x.values) == MAX_MEASUREMENTS // 2
    assert "20,001 measured values" in refusal(rows + "0,1,")
    assert "too large" in refusal(bytes(MAX_BYTES + 1))
    assert "limit for text" in refusal(b"0,1\n" * 300_000)
    assert "200,000 cells" in refusal("t,A\n" + ("1," * 100 + "\n") * 4000)
    assert "too many columns" in refusal("1," * 2000)


def test_a_file_is_read_by_its_content(tmp_path):
    (path := tmp_path / "données.CSV").write_bytes(workbook(ROWS))
    table = load_table(path)
    assert (table.name, listed(table), table.notes) == ("données.CSV", TABLE, ())
    for absent in (tmp_path, tmp_path / "none.csv"):
        with pytest.raises(InputError, match="cannot read"):
            load_table(absent)


def test_a_workbook_with_a_title_text_for_numbers_and_other_sheets():
    rows = [["Binding"], [], *([None, *row] for row in ROWS)]
    rows[3][2], rows[4] = "-0,25", [None, 0.5, "#DIV/0!"]

    def hide(book):
        book["S3"].sheet_state = "hidden"
        book.create_chartsheet("Plot").add_chart(openpyxl.chart.LineChart())

    table = read_table(workbook([["About"]], rows, ROWS, change=hide), "d")
    assert listed(table) == TABLE
    assert "'S1', 'S3'" in table.notes[0] and "row 1 ('Binding')" in table.notes[1]


def test_a_workbook_s_times_and_percentages():
    def in_per_cent(book):
        book["S1"]["B2"].number_format = book["S1"]["C2"].number_format = "0.0%"

    rows = [["Time", "A (%)", "B"], [time(0, 1, 30), 0.45, 0.45], [timedelta(hours=25), 50, 0.5]]
    assert read(workbook(rows, change=in_per_cent)) == [
        ("Time", "s", [90, 90000]),
        ("A", "%", [45, 50]),
        ("B", "", [0.45, 0.5]),
    ]


def test_errors_that_a_workbook_shows_in_per_cent_are_on_the_scale_of_their_values():
    def in_per_cent(book):
        book["S1"]["B2"].number_format = book["S1"]["C2"].number_format = "0%"

    rows = [["t", "A (%)", "SD"], [0, 0.45, 0.02], [1, 50, 3]]
    assert read(workbook(rows, change=in_per_cent))[1] == ("A", "%", [45, 50], [2, 3])


def test_a_formula_is_read_only_with_its_result():
    content = workbook([["t", "A"], [0, 1], [1, "=B2*2"]])
    assert read(edited(content, b"</f>.*?</c>", b"</f><v>2</v></c>"))[1] == ("A", "", [1, 2])
    for unworked in (content, edited(content, b"</f>.*?</c>", b"</f><v>0</v></c>")):
        assert "cell B3 (A): '=B2*2' is a formula without its result" in refusal(unworked)


def test_an_ods_file():
    assert read(ods(ROWS)) == TABLE
    assert "as 0.5% or as 50%" in refusal(ods([["t", "A (%)"], [0, 0.5]]))


def far_cell(book):
    book["S1"]["XFD1048576"] = 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: workbook(ROWS, ROWS), "several sheets have tables ('S1', 'S2')"),
        (lambda: workbook([*ROWS, [20, date(2024, 1, 5)]]), "cell B5 (Bound): '2024-01-05'"),
        (lambda: workbook([*ROWS, [20, True]]), "cell B5 (Bound): 'True' is not a number"),
        (lambda: workbook([]), "it is empty"),
        (lambda: workbook(ROWS, change=far_cell), "sheet 'S1' it spans over 1,000,000 cells"),
        (lambda: ods([[1]], repeat=9000), "oversized"),
        (lambda: zipped({"xl/workbook.xml": bytes(30_000_001)}), "it unpacks to over"),
        (lambda: workbook(ROWS)[:-300], "damaged"),
        (lambda: zipped({"word/document.xml": "<a/>"}), "another kind"),
        (lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(range(256)) * 4, "damaged"),
    ],
)
def test_workbooks_that_are_refused(make, message, capfd):
    assert message in refusal(make())
    assert capfd.readouterr() == ("", "")


def test_columns_from_python():
    columns = {
        "Time (min)": np.array([0, 0.5, 10]),
        "Bound (µM)": [-0.25, None, "1234.5"],
        "Bound_SD": np.ma.masked_equal([0.01, 9, 0.5], 9),
    }
    assert listed(table_of(columns, "d")) == TABLE
    times = np.array([0, 2], "timedelta64[m]")
    assert listed(table_of({"t": times, "A": range(2)}, "d"))[0] == ("t", "s", [0, 120])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({}, "needs a column"),
        ({"t": [0, 1], "A": [1]}, "'A' has 1 values, and the first column has 2"),
        ({"t": [0], "A": 1}, "must be a list"),
        ({"t": [0], "A": np.ones((1, 2))}, "must be a list"),
        ({"t": [0], 1: [1]}, "must be text"),
        ({"t": [0, 1], "A": [1, np.inf]}, "row 2, column 2 .A.: inf is not finite"),
        ({"t": [0, np.nan], "A": [1, 2]}, "there is no 't'"),
        ({"t": range(10**12), "A": [1]}, "too large"),
    ],
)
def test_bad_columns_from_python(columns, message):
    with pytest.raises(InputError, match=message):
        table_of(columns, "d")
