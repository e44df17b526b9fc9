"""The ``mmflow dea`` command."""

import csv
import json

import openpyxl
import pytest

from mmflow.cli import dea, main
from mmflow.dea.face_search import FaceSearch

TEXT = "clinic,staff,cases,beds\nA,1,1,2\nB,2,4,2\nC,5,5,2\nD,3,2,2\n"
COLUMNS = ["--inputs", "staff", "--outputs", "cases"]


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *arguments):
        (tmp_path / "units.csv").write_text(text, encoding="utf-8")
        code = main(["dea", "units.csv", *arguments])
        return code, *capsys.readouterr()

    return run


def test_the_table(run):
    code, out, err = run(TEXT, *COLUMNS, "--norm", "1")
    assert (code, err) == (0, "")
    assert " ".join(out.splitlines()[4].split()) == "D optimal 1.6667 0.444 -1.6667 0 A (0.667), B (0.333)"
    assert "3 of 4 units are efficient" in out


def test_json_and_the_options(run, tmp_path):
    options = ["--norm", "inf", "--returns", "constant", "--scale", "1,2", "--dominating", "--units", "D"]
    code, out, _ = run(TEXT, *COLUMNS, *options, "--json", "--output", "targets.json")
    (unit,) = json.loads(out)["units"]
    assert (code, unit["unit"], unit["distance"]) == (0, "D", pytest.approx(1.6))
    assert json.loads((tmp_path / "targets.json").read_text()) == json.loads(out)


@pytest.mark.parametrize(
    ("name", "inputs", "outputs", "units", "efficient", "first"),
    [
        ("charnes1981.csv", "x1,x2,x3,x4,x5", "y1,y2,y3", 70, 27, "1"),
        ("dataFromDEAbook_page181.xlsx", "Doctors,Nurses", "Outpatients,Inpatients", 14, 8, "H1"),
        ("Finnish_electricity_firm.txt", "PerUndGr", "TOTEX", 89, None, "1"),
    ],
)
def test_files_as_their_authors_saved_them(data, capsys, name, inputs, outputs, units, efficient, first):
    assert main(["dea", str(data / "dea" / "raw" / name), "--inputs", inputs, "--outputs", outputs, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["units"]
    assert (len(found), found[0]["unit"]) == (units, first)
    if efficient is None:  # The column after the doubled tabs is a share.
        assert all(0 < unit["inputs"][0] <= 1 for unit in found)
    else:
        assert sum(unit["efficient"] for unit in found) == efficient


@pytest.mark.parametrize(
    ("text", "options", "labels"),
    [
        ("beds,staff,cases\n2.5,1,1\n3.5,2,4\n", [], ["1", "2"]),
        ("staff,cases,town\n1,1,Oslo\n2,4,Oslo\n3,4,\n", [], ["Oslo (row 2)", "Oslo (row 3)", "(row 4)"]),
        ("id,town,staff,cases\n07,Oslo,1,1\n09,Moss,2,4\n", [], ["07", "09"]),
        ('"",kind,town,staff,cases\n"1",a,Oslo,1,1\n"3",a,Moss,2,4\n', [], ["Oslo", "Moss"]),
        (",kind,staff,cases\n0,a,1,1\n1,a,2,4\n", [], ["0", "1"]),
        ("id,town,staff,cases\n07,Oslo,1,1\n09,Moss,2,4\n", ["--label", "town"], ["Oslo", "Moss"]),
    ],
)
def test_how_units_are_named(run, text, options, labels):
    assert [unit["unit"] for unit in json.loads(run(text, *COLUMNS, *options, "--json")[1])["units"]] == labels


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (TEXT.replace("B,2,4", "B,,4"), COLUMNS, "row 3, column 'staff'"),
        (TEXT.replace("B,2,4", "B,2,four"), COLUMNS, "row 3, column 'cases'"),
        (TEXT.replace("D,3,2,2", "D,3,2,2,9"), COLUMNS, "row 5 has 5 cells"),
        (TEXT, ["--inputs", "staf", "--outputs", "cases"], "Did you mean 'staff'"),
        (TEXT, ["--inputs", "staff", "--outputs", "Staff"], "named twice"),
        (TEXT, ["--inputs", ",", "--outputs", "cases"], "at least one column"),
        (TEXT, [*COLUMNS, "--norm", "two"], "'two' is not"),
        (TEXT, [*COLUMNS, "--norm", "0"], "from 1 to infinity"),
        (TEXT, [*COLUMNS, "--fixed", "beds"], "must also be among"),
        (TEXT, [*COLUMNS, "--reference", "beds=3"], "No row has '3'"),
        (TEXT, [*COLUMNS, "--units", "E"], "no unit 'E'"),
        (TEXT.replace("B,2,4", "B,2,-4"), [*COLUMNS, "--returns", "constant"], "Row 'B', output 'cases'"),
        (TEXT.replace("B,2,4", f"B,2,{'9' * 350}"), COLUMNS, "'cases'"),
    ],
)
def test_bad_input_gets_one_line(run, text, arguments, message):
    code, out, err = run(text, *arguments)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    "option", ["--output=no/t.csv", "--output=units.csv", "--output=t.xlsx", "--plot=no/t.png", "--plot=t.doc"]
)
def test_an_unwritable_path_is_reported_before_the_solve(run, monkeypatch, option):
    monkeypatch.setattr(dea, "closest_targets", lambda *_, **__: pytest.fail("the solve began"))
    code, _, err = run(TEXT, *COLUMNS, option)
    assert code == 2
    assert "Cannot write" in err


@pytest.mark.parametrize("inputs", ["$x^$", "$x^$,beds"])
def test_labels_stay_text(run, tmp_path, inputs):
    text = TEXT.replace("A,", "=1+1,").replace("D,", '"$\\frac$ ""a""\nb",').replace("staff", "$x^$")
    assert run(text, "--inputs", inputs, "--outputs", "cases", "--output", "t.csv", "--plot", "t.svg")[0] == 0
    with open(tmp_path / "t.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [rows[0]["unit"], rows[0]["peers"], rows[3]["unit"]] == ["'=1+1", "'=1+1: 1.0", '$\\frac$ "a"\nb']
    assert float(rows[3]["distance"]) == pytest.approx(5 / 10**0.5)
    assert "frac" in (tmp_path / "t.svg").read_text()  # As mathematics, the label would fail to draw.


def test_ctrl_c_prints_the_targets_so_far_and_keeps_the_old_file(run, monkeypatch, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(FaceSearch, "improve", interrupt)
    (tmp_path / "t.csv").write_text("old")
    code, out, _ = run(TEXT, *COLUMNS, "--output", "t.csv")
    assert code == 130
    assert out.splitlines()[4].split()[:2] == ["D", "feasible"]
    assert "Interrupted" in out
    assert (tmp_path / "t.csv").read_text() == "old"


def test_one_line_points_to_dominating_just_when_a_target_trades(run):
    assert run(TEXT, *COLUMNS)[1].count("--dominating") == 0
    trading = "clinic,staff,beds,cases\nA,1,5,1\nB,5,1,1\nC,1.5,9,0.5\nD,4,1.5,3\nE,9,1.6,2.9\n"
    columns = ["--inputs", "staff,beds", "--outputs", "cases"]
    assert run(trading, *columns)[1].count("--dominating") == 1
    assert run(trading, *columns, "--dominating")[1].count("--dominating") == 0


def test_fixed_columns_a_reference_and_the_orientation(run, tmp_path):
    options = ["--fixed", "Staff", "--reference", "beds=2", "--orientation", "output", "--output", "t.csv"]
    code, out, _ = run(TEXT + "E,7,2,3\n", *COLUMNS, *options)
    assert (code, out.splitlines()[5].split()) == (0, ["E", "infeasible", "-", "2.500"])
    with open(tmp_path / "t.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert (rows[3]["target_staff"], rows[3]["price_staff"], rows[4]["distance"]) == ("3.0", "0.25", "")


def test_a_sheet_and_an_encoding(tmp_path, capsys):
    book = openpyxl.Workbook()
    for sheet, name in ((book.active, "old"), (book.create_sheet("2024"), "new")):
        sheet.append(["clinic", "staff", "cases"])
        sheet.append([name, 1, 1])
    book.save(tmp_path / "units.xlsx")
    (tmp_path / "units.csv").write_bytes("clinic,staff,cases\nЮг,1,1\n".encode("cp1251"))  # noqa: RUF001
    for file, option, label in (("units.xlsx", "--sheet=2024", "new"), ("units.csv", "--encoding=cp1251", "Юг")):
        assert main(["dea", str(tmp_path / file), *COLUMNS, option, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["units"][0]["unit"] == label
