import csv
import json

import pytest

from app.cli.tables import print_table
from app.cli.text import spreadsheet_cell
from tests.cli.running import LOWEST, PERMUTATION, TRIANGLE, saved, triclique


def test_propagate_prints_the_domains_or_their_failure():
    assert "x[2]: 0 1\n" in triclique("propagate", "-", "-c", "ac", stdin=TRIANGLE).stdout
    assert triclique("propagate", "-", "-c", "maxrpc", stdin=TRIANGLE).stdout.startswith("inconsistent")


def test_inspect_prints_sizes_ids_and_subsets():
    spec = '{"subsets": [{"name": "[red]mine", "level": "sac", "select": {"ids": ["distinct"]}}]}'
    output = triclique("inspect", "-", "-c", spec, stdin=PERMUTATION).stdout
    assert output.startswith("3 variables")
    assert ["[red]mine", "sac", "search", "1"] in [line.split()[:4] for line in output.splitlines()]


def test_check_takes_the_output_of_solve_and_names_what_a_wrong_solution_breaks(tmp_path):
    path = saved(tmp_path, "lowest.xml", LOWEST)
    assert triclique("check", path, stdin=triclique("solve", path).stdout).stdout == "valid\ncost -4\n"
    wrong = saved(tmp_path, "wrong", "<instantiation><list>x[]</list><values>0 0 1</values></instantiation>")
    output = triclique("check", "-", wrong, stdin=PERMUTATION).stdout
    assert output.startswith("invalid\nline 4: distinct: allDifferent")


def test_compare_gives_a_row_for_each_file_and_spec(tmp_path):
    files = saved(tmp_path, "a.xml", TRIANGLE), saved(tmp_path, "b.xml", PERMUTATION)
    textbook = "--var-order", "lex", "--value-order", "min", "--restarts", "none"
    specs = "-c", "ac,maxrpc", "-c", '{"default": "maxrpc", "subsets": []}'
    done = triclique("compare", *files, *specs, *textbook, "--json", "--csv", tmp_path / "runs.csv")
    documents = [json.loads(line) for line in done.stdout.splitlines()]
    assert [run["statistics"]["nodes"] for run in documents[0]["runs"]] == [2, 0, 0]
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["UNSATISFIABLE"] * 3 + ["SATISFIABLE"] * 3
    assert [row["consistency"] for row in rows[:2]] == ["ac", "maxrpc"]


def test_a_folder_goes_on_past_a_bad_file_and_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "=1+1.xml", LOWEST)
    saved(tmp_path, "[bold]\x1b[2J.xml", PERMUTATION)
    saved(tmp_path, "cut.xml", PERMUTATION[:60])
    saved(tmp_path, "notes.txt", "not an instance")
    done = triclique("solve", ".", "--csv", "summary.csv", code=2)
    rows = list(csv.DictReader((tmp_path / "summary.csv").read_text().splitlines()))
    assert [(row["file"], row["status"], row["objective"]) for row in rows] == [
        ("'=1+1.xml", "OPTIMUM", "-4"),
        ("[bold]\\x1b[2J.xml", "SATISFIABLE", ""),
        ("cut.xml", "ERROR", ""),
    ]
    assert "[bold]\\x1b[2J.xml" in done.stdout
    assert "cut.xml" in done.stderr


@pytest.mark.parametrize("text", ["=A1", "+1", "-x", "@SUM(A1)", "  =A1", "\t=A1", "\r=A1"])
def test_no_cell_starts_a_formula(text):
    assert spreadsheet_cell(text)[0] in "'\\"


def test_table_cells_are_not_markup(capsys):
    print_table(["[/x]"], [["[link=a]:smile:"]])
    assert capsys.readouterr().out.split()[::2] == ["[/x]", "[link=a]:smile:"]


@pytest.mark.parametrize(
    ("arguments", "repeated"),
    [
        ("solve - --seed 1 --seed 2", ["--seed"]),
        ("solve - -t 0.000001 --time-limit=60", ["--time-limit"]),
        ("compare - -c ac -c sac --json --json --jobs 1 --jobs 2", ["--jobs"]),
    ],
)
def test_of_a_repeated_flag_the_last_counts_with_a_warning(arguments, repeated):
    done = triclique(*arguments.split(), stdin=PERMUTATION)
    assert "SATISFIABLE" in done.stdout
    assert [line.split()[2] for line in done.stderr.splitlines()] == repeated
