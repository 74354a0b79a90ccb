import time

from benchmarks import limits

GENERATOR = """import sys
size = sys.argv[2]
print(f'''<instance format="XCSP3" type="CSP">
<variables><array id="x" size="[{size}]"> 1..9 </array></variables>
<constraints><{sys.argv[1]}> x[] </{sys.argv[1]}></constraints></instance>''')
"""


def reported(tmp_path, capsys, *arguments):
    (script := tmp_path / "make.py").write_text(GENERATOR)
    code = limits.main([str(script), *arguments, "--out", str(tmp_path)])
    return code, [cell.strip() for cell in capsys.readouterr().out.strip().splitlines()[-1].split("|")[1:-1]]


def test_a_run_within_its_limits_passes(tmp_path, capsys):
    code, row = reported(tmp_path, capsys, "allDifferent:5", "--grace", "60", "--by-cpu")
    assert (code, row.count("SATISFIABLE"), row[-1]) == (0, 3, "")


def test_a_late_run_and_a_crash_are_misses(tmp_path, capsys):
    flags = ["--checks", "time", "memory", "--time-limit", "0.001", "--grace", "0", "--memory-mb", "20"]
    code, row = reported(tmp_path, capsys, "allDifferent:5", *flags)
    assert (code, row[-1]) == (1, "time memory")


def test_the_watch_keeps_the_longest_stretch_and_stops_the_run(monkeypatch):
    monkeypatch.setattr(time, "process_time", iter([10, 11, 14, 16]).__next__)
    watch = limits.Watch(5)
    assert ([watch(), watch(), watch()], watch.longest) == ([False, False, True], 3)
