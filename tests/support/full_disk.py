"""Runs every writing command on a small disk, with more and more room: `python -m ... DISK`."""

import os
import shutil
import sys
from contextlib import chdir
from pathlib import Path

import pdgrade
from pdgrade._grader.common.errors import SetupError
from tests.support.course import PATH_CASE, Course, answering, invoke, write_files
from tests.support.made_up_code import program

PAGE = 4096
GRADE = "grade assignment.toml submissions --out results --isolation none --jobs 1"
FLOORPLAN = "nthu-floorplan f.hardblocks f.nets f.pl"
COMMANDS = [
    "init ntu-partition hw --cases cases",
    "generate nthu-floorplan f --solution f.out",
    f"check {FLOORPLAN} f.out --ratio 0.15 --picture f.png",
    "convert ntu-partition cases/path.dat path.hgr",
    "solve ntu-partition cases/path.dat path.out --effort 1 --trace trace.csv",
    "python",
    "selfcheck assignment.toml submissions/s0 --out kept --isolation none",
    "bench assignment.toml submissions/s0 --out kept --isolation none --seeds 1",
    "bench assignment.toml --out kept --restore restored",
    GRADE,
    "report results --public",
    "export results --as marks --output marks.csv",
    "export results --as marks --output marks.xlsx",
    "export results --as xlsx --output grades.xlsx",
    "export results --as json --output grades.json",
    "export results --as sources --output sources",
    "export results --as reports --output reports.zip",
    "release results --accept",
    "export results --as feedback --output feedback --student s1",
    "export results --as feedback --output feedback",
    "show results s0 --out appeal",
    "similar results",
    "kit assignment.toml --as student --output kit.zip",
]


def run(command):
    if command == "python":
        pdgrade.solve("ntu-partition", "cases/path.dat", "python.out", effort=1)
    else:
        result = invoke(*command.split())
        assert result.exit_code == 0, result.output


def files_of(folder):
    """The store is left out, since it keeps each step that was finished."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in paths if not path.name.endswith((".sqlite", ".lock"))}


def with_room(disk, pages, command):
    """Return the error that a command ends with when the disk has so many pages free, if any."""
    filler = disk / "filler"
    with filler.open("wb") as file:
        os.posix_fallocate(file.fileno(), 0, max(shutil.disk_usage(disk).free - pages * PAGE, 1))
    try:
        return run(command)
    except (OSError, SetupError) as error:
        return error
    finally:
        filler.unlink()


def try_command(disk, folder, command):
    before = files_of(folder)
    after_failures = []
    pages = 0
    while error := with_room(disk, pages, command):
        assert "cannot be written: No space" in str(error) or "disk is full" in str(error), (command, error)
        assert ".pdgrade-" not in str(error), error
        after_failures.append(files_of(folder))
        pages = 3 * pages + 1
    assert after_failures, f"{command} wrote on a full disk"
    after = files_of(folder)
    for state in after_failures:
        assert before.keys() & after.keys() <= state.keys(), command
        changed = {path for path, data in state.items() if data != before.get(path)}
        # These write as they go, so one file may be there, whole, before the next one fails.
        assert all({"results", "kept"} & set(path.parts) for path in changed), (command, changed)
        for path in changed:
            assert path in after, (command, path)
            assert state[path].count(b"\n") == after[path].count(b"\n"), (command, path)


def main(disk):
    course = Course(disk / "course").configure('score.marks = "marks.csv"\nbuild.clean = []')
    marks = "id,report,comment\n" + "".join(f"s{number},17,{'good ' * 500}\n" for number in range(3))
    write_files(course.folder, {"marks.csv": marks, "cases/more.dat": PATH_CASE})
    for number in range(3):
        course.add(**{f"s{number}": answering(1) | {"src/fm.cpp": program(1, 5)}})
    with chdir(course.folder):
        for command in COMMANDS:
            try_command(disk, course.folder, command)
    assert course.csv_totals() == {"s0": 117, "s1": 117, "s2": 117}
    assert (course.folder / "marks.csv").read_text().count(",17,") == 3


if __name__ == "__main__":
    main(Path(sys.argv[1]))
