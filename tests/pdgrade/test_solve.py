import csv
import json
import signal
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import pdgrade as public
from pdgrade._grader.formats import FORMATS, CaseOptions
from pdgrade._grader.pipeline.solve import SearchOptions
from pdgrade._testcases.generator import Recipe, generate
from pdgrade.commands.solve import run
from tests.support.course import PDGRADE, pdgrade, wait_until, write_files


def solve_here(capsys, name, files, **options):
    """Run the command in this process, whose kernels stay loaded, and return its JSON."""
    run(SimpleNamespace(obj=time.monotonic()), name, files, **options, as_json=True)
    return json.loads(capsys.readouterr().out)


def case_of(name, folder, size=40):
    return generate(name, Recipe(size, seed=3)).write(folder / "case")


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gets_a_legal_file(name, tmp_path, capsys):
    inputs, options = case_of(name, tmp_path), FORMATS[name].required
    solved = solve_here(capsys, name, [*inputs, tmp_path / "out"], **options, effort=2)
    checked = public.check(name, inputs, tmp_path / "out", **options, strict=True)
    assert (checked.legal, checked.objective, checked.warnings) == (True, solved["objective"], [])
    assert list(solved["seconds"]) == ["read", "initial", "search", "write"]
    assert solved["warnings"] == []


@pytest.mark.parametrize("name", ["ntu-partition", "ntu-floorplan"])
def test_a_limit_that_start_up_uses_is_reported(name, tmp_path):
    inputs, options = case_of(name, tmp_path), FORMATS[name].required
    flags = [*CaseOptions(**options).flags(), "--time-limit", 0.1, "--json"]
    done = pdgrade("solve", name, *inputs, tmp_path / "out", *flags)
    warning = json.loads(done.stdout)["warnings"][0]
    assert (warning["code"], warning["line"]) == ("no-time", None)
    assert f"warning: {warning['message']}" in done.stderr.splitlines()
    assert public.check(name, inputs, tmp_path / "out", **options).legal


@pytest.mark.parametrize(
    "options",
    [{"time_limit": 0}, {"time_limit": 1, "effort": 1}, {"effort": 0}, {"threads": 0}, {"seed": -1}],
)
def test_a_bad_budget_is_refused(options):
    with pytest.raises(public.InputError):
        SearchOptions(**options)


def test_an_effort_gives_the_same_bytes_and_a_trace(tmp_path):
    words = [
        "solve",
        "ntu-floorplan",
        *case_of("ntu-floorplan", tmp_path),
        "--alpha",
        0.5,
        "--effort",
        2,
        "--threads",
        2,
    ]
    runs = [pdgrade(*words, tmp_path / name, "--trace", tmp_path / "trace.csv") for name in "ab"]
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert "Compiling" not in runs[1].stderr
    with (tmp_path / "trace.csv").open() as file:
        assert float(list(csv.DictReader(file))[-1]["objective"]) > 0


@pytest.mark.parametrize("name", ["nthu-floorplan", "nthu-floorplan-2025", "ntu-partition"])
def test_an_effort_gives_the_same_bytes_without_numpys_vector_code(name, tmp_path, monkeypatch):
    """That code rounds exp and log in its own way, and sorts ties into another order."""
    words = ["solve", name, *case_of(name, tmp_path, 300), *CaseOptions(**FORMATS[name].required).flags()]
    pdgrade(*words, tmp_path / "a", "--effort", 8)
    extensions = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    monkeypatch.setenv("NPY_DISABLE_CPU_FEATURES", " ".join(extensions))
    pdgrade(*words, tmp_path / "b", "--effort", 8)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_no_legal_solution_exits_1_and_writes_nothing(tmp_path):
    write_files(tmp_path, {"c": "a 100\nb 1\n", "n": "NET n { a b }\n"})
    assert (
        "no legal"
        in pdgrade("solve", "nthu-partition", "c", "n", "out", "--effort", 1, cwd=tmp_path, code=1).stderr
    )
    assert not (tmp_path / "out").exists()


def test_an_input_is_never_overwritten(tmp_path):
    [case] = case_of("ntu-partition", tmp_path)
    assert "also an input" in pdgrade("solve", "ntu-partition", case, case, code=2).stderr


def test_ctrl_c_writes_the_best_so_far(tmp_path):
    [case] = case_of("ntu-partition", tmp_path, 20_000)
    command = [
        *PDGRADE,
        "solve",
        "ntu-partition",
        case,
        tmp_path / "out",
        "--time-limit",
        "600",
        "--threads",
        "2",
    ]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as solver:
        # The main thread, the search and its two workers.
        wait_until(lambda: len(list(Path(f"/proc/{solver.pid}/task").iterdir())) >= 4, 300)
        solver.send_signal(signal.SIGINT)
        assert solver.wait(120) == 0
    assert public.check("ntu-partition", case, tmp_path / "out").legal


def test_min_ratio_reports_the_least_ratio_that_its_floorplan_fits(tmp_path, capsys):
    inputs, out = case_of("nthu-floorplan", tmp_path, 12), tmp_path / "out"
    ratio = solve_here(capsys, "nthu-floorplan", [*inputs, out], min_ratio=True, effort=5)["ratio"]
    assert ratio < 0.15 and public.check("nthu-floorplan", inputs, out, ratio=ratio).legal
    assert ratio == 0 or not public.check("nthu-floorplan", inputs, out, ratio=round(ratio - 0.0001, 4)).legal
