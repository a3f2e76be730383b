import shutil
import zipfile
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from berthproof.rules import InputError, load_site
from berthproof.rules.site import StepRule
from tests.conftest import ROOT

EXAMPLE = ROOT / "examples/tables"
CLEAN = load_site(EXAMPLE / "site.toml")
STEPS = [
    ["From", "To", "On", "When"],
    [103, 105, "T105", "R103"],
    [201, 105, "T105", "R201, !P21N"],
]
STEPS += [[105, None, "T107"]]
OFFICE = "http://schemas.openxmlformats.org"


def write_workbook(path, **sheets):
    """The least that is an .xlsx file. A cell given as bytes is its own XML, after `<c r=..`."""

    def cell(value, reference):
        if isinstance(value, str):
            return f'<c r="{reference}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        inside = value.decode() if isinstance(value, bytes) else f"><v>{value}</v>"
        return "" if value is None else f'<c r="{reference}"{inside}</c>'

    def row(values, number):
        cells = [cell(value, f"{chr(ord('A') + c)}{number}") for c, value in enumerate(values)]
        return f'<row r="{number}">{"".join(cells)}</row>'

    main = f'xmlns="{OFFICE}/spreadsheetml/2006/main"'
    links = f"{OFFICE}/officeDocument/2006/relationships"
    listed = related = ""
    with zipfile.ZipFile(path, "w") as book:
        for n, (name, rows) in enumerate(sheets.items(), 1):
            listed += f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>'
            related += f'<Relationship Id="r{n}" Type="{links}/worksheet" Target="s{n}.xml"/>'
            data = "".join(row(values, r) for r, values in enumerate(rows, 1) if values)
            book.writestr(
                f"xl/s{n}.xml", f"<worksheet {main}><sheetData>{data}</sheetData></worksheet>"
            )
        book.writestr(
            "xl/workbook.xml",
            f'<workbook {main} xmlns:r="{links}"><sheets>{listed}</sheets></workbook>',
        )
        package = f'<Relationships xmlns="{OFFICE}/package/2006/relationships">'
        book.writestr("xl/_rels/workbook.xml.rels", f"{package}{related}</Relationships>")
        root = f'<Relationship Id="r" Type="{links}/officeDocument" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", f"{package}{root}</Relationships>")


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Loads the example, with one table replaced by text, bytes or a workbook's sheets."""
    folder = tmp_path_factory.mktemp("tables")

    def run(table, content, sheet=""):
        shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
        path, site = folder / f"{table}.csv", folder / "site.toml"
        if isinstance(content, dict):
            path = path.with_suffix(".xlsx")
            write_workbook(path, **content)
            site.write_text(site.read_text().replace(f"{table}.csv", path.name + sheet))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_site(site)

    return run


def test_each_table_takes_its_place():
    assert CLEAN.berths == ("0103", "0105", "0201")
    assert CLEAN.fringes[0].names == {"K105": "0105", "0201": "L201"}
    assert CLEAN.feeds[0].fields == {"PAD-1": "D3:0037", "PAD-2": "D3:0039"}
    assert CLEAN.steps[1:] == (
        StepRule(from_="0201", to="0105", on="T105", when=("R201", "!P21N")),
        StepRule(from_="0105", on="T107"),
    )


FORMS = {
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "bars": lambda text: text.replace(",", "|"),
    "a BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "a title in a code page": lambda text: f"Café junction, £2\n\n{text}".encode("cp1252"),
    "a title like a heading": lambda text: f"Berths\nIssue 3\n\n{text}",
    "a title in another alphabet": lambda text: f"Москва\n{text}".encode("cp1251"),
    "a separator at each end": lambda text: text.replace(",", ";").replace("\n", ";\n"),
    "a header in capitals": lambda text: text.split("\n")[0].upper() + text[text.index("\n") :],
    "a repeated header": lambda text: text + text.split("\n")[0],
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "an empty first column": lambda text: "," + text.replace("\n", "\n,"),
    "stray spaces": lambda text: text.replace(",", " ,\xa0").replace("\n", " \n"),
    "quotes": lambda text: '"' + text.strip().replace(",", '" , "').replace("\n", '"\n"') + '"',
    "zeros lost": lambda text: text.replace(",00", ",").replace(",0", ",").replace("\n0", "\n"),
    "zeros guarded": lambda text: text.replace("0105", '="0105"').replace("0201", "'0201"),
    "small letters": lambda text: text.replace("K105", "k105").replace("D3", "d3"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", ["berths", "steps", "names", "fields"])
def test_a_table_reads_the_same_however_it_was_saved(load, table, form):
    assert load(table, FORMS[form]((EXAMPLE / f"{table}.csv").read_text())) == CLEAN


def test_a_workbook_of_numbers_under_a_title_reads_the_same(load):
    sheets = {"Notes": [["Issue", 3]], "Steps": [["Step rules"], [], *STEPS]}
    assert load("steps", sheets) == CLEAN
    assert load("steps", {"Old": STEPS[:2], "New": STEPS}, "#new") == CLEAN


def test_the_berths_of_the_site_settle_what_a_number_was(tmp_path):
    write_workbook(tmp_path / "steps.xlsx", Steps=[STEPS[0], [1000, 120, "T1"]])
    text = 'name = "A"\nsignaller = "B"\nberths = ["1E03", "0120"]\nstep = "steps.xlsx"'
    (tmp_path / "site.toml").write_text(text)
    assert load_site(tmp_path / "site.toml").steps == (StepRule(from_="1E03", to="0120", on="T1"),)


def test_a_csv_file_that_has_lost_nothing_is_taken_at_its_word(load):
    assert load("berths", "berth\n0103\n0105\n0201\n1000\n1E03").berths[3:] == ("1000", "1E03")


def berths(last):
    return {"List": [["Berth"], [103], [105], [201], [last]]}


@pytest.mark.parametrize(
    ("table", "content", "fault"),
    [
        (
            "berths",
            berths(1000),
            "xlsx:List!A5: berths: the number 1000 may have been 1000 or 1E03",
        ),
        ("berths", berths(100), "List!A5: .* 0100 or 1E02"),
        ("berths", berths(1.5), "List!A5: .*1.5 is a number"),
        ("berths", berths(b' t="b"><v>1</v>'), "List!A5: .*True is a number, a date or the like"),
        ("berths", berths(b' t="e"><v>#N/A</v>'), "List!A5: .*holds an error"),
        ("berths", berths(b"><f>B1</f>"), "List!A5: .*formula with no value"),
        ("berths", berths(103), "List!A5: berths: 0103 is listed twice"),
        ("berths", {"A": [["Berth"]], "B": [["Berth"]]}, "several sheets"),
        ("berths", {"A": [["Berth"] * 26, *[[]] * 500_000, [1]]}, "limit of 10,000,000 cells"),
        ("berths", "berth\n103\n105\n201\n1.00E+03", "csv:A5: .*1E03"),
        ("berths", "berth\n103\n105\n201\n1000", "csv:A5: .*1E03"),
        ("berths", "berth\n0103\n0105\n0201\n01-Mar", "csv:A5: .*a date"),
        ("berths", "0103\n0105\n0201", r"site.toml:5: .*needs a header row"),
        ("berths", b"berth\n0103\n0105\n0201\n\xcc\xee\xf1", "A5: .*save it as UTF-8"),
        ("berths", b"PK\3\4 and no more", "not a workbook"),
        ("steps", "from,to,on,wen\n0103,0105,T1,R1", "headings: from, to, on, when"),
        ("steps", "from,to,on,when,to\n", "E1: a second `to` column"),
        ("steps", "from,to,on,when\n0103,0105,T1,R1,R2", "csv:E2: .*under no heading"),
        ("steps", 'from,to,on,when\n0103,0105,T1,"R1\n0201,,T2,', "csv:2: not CSV"),
        ("steps", "from,to,on,when\n0103,0105,,", "csv:C2: step: the cell under `on` is empty"),
        ("steps", "from,to,on,when\n0103,015O,T1,", "csv:B2: step rule 1, to: .*did you mean"),
        ("names", "ours,theirs\nK105,0105\nK105,0107", "csv:A3: .*K105: is listed twice"),
        ("fields", "field,area,berth\nA,D3,STIN", "csv:A2: .*STIN is not a place"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_not_certain_is_refused_by_its_cell(load, table, content, fault):
    with pytest.raises(InputError, match=fault) as error:
        load(table, content)
    assert len(error.value.faults) == 1


def test_a_number_that_only_one_name_gives_is_restored(load):
    assert load("berths", berths(2e45)).berths[-1] == "2E45"


@given(st.sampled_from(["berths", "steps", "names", "fields"]), st.data())
def test_a_fuzzed_table_loads_or_is_refused(load, table, data):
    text = (EXAMPLE / f"{table}.csv").read_bytes()
    at = data.draw(st.integers(0, len(text)))
    junk = data.draw(
        st.text(",;\"'\n\r\0=019E+.#!", max_size=8).map(str.encode) | st.binary(max_size=3)
    )
    try:
        site = load(table, text[:at] + junk + text[at + data.draw(st.integers(0, 5)) :])
    except InputError as error:
        assert all(".csv" in fault or "site.toml:" in fault for fault in error.faults)
    else:
        assert all(berth.strip() == berth != "" for berth in site.every_berth())
