"""Memory follows the largest file, and not the class."""

import random
import shutil
import zipfile

import pytest

from tests.benchmarks.processes import compile_bytecode, seconds_and_megabytes
from tests.benchmarks.sizes import sized, target
from tests.support.course import PDGRADE, Course, answering, tarred, under, write_files

pytestmark = pytest.mark.benchmark(group="memory")

SIZES = sized((60, 600), (1, 2))
REPORT_BYTES = 500_000
# Rows and pages take some memory for each student, but the class's files would take 270 MB more.
MOST_GROWTH = 1.25
EXPORTS = {
    **{
        kind: f"out.{kind}" for kind in ("json", "csv", "xlsx", "course", "course-table", "past", "ntu-table")
    },
    **{kind: f"{kind}.csv" for kind in ("canvas", "moodle", "marks")},
    "gradescope": "results.json",
    **{kind: kind for kind in ("reports", "sources", "feedback")},
}


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    """Each graded class, with the megabytes that grading it took."""
    compile_bytecode()
    graded = []
    for size in SIZES:
        course = Course(tmp_path_factory.mktemp("class")).configure("build.clean = []\nscore.out_of = 100")
        ids = [f"b{10_000_000 + number}" for number in range(size)]
        for number, student in enumerate(ids):
            files = answering(1 + number % 3) | {"report.pdf": random.Random(number).randbytes(REPORT_BYTES)}
            write_files(course.submissions, {f"{student}_pa1.tgz": tarred(under("pa1", files))})
        sheets = {
            "canvas": "Student,ID,SIS User ID,Section,PA1 (1)\n"
            + "".join(f"N,{n},{s},A,\n" for n, s in enumerate(ids)),
            "moodle": "ID number,Grade\n" + "".join(f"{student},\n" for student in ids),
        }
        write_files(course.folder / "sheets", sheets)
        graded.append((course, seconds_and_megabytes([*PDGRADE, *course.command])[1]))
    yield graded
    for course, _ in graded:
        shutil.rmtree(course.folder)


def require_little_growth(benchmark, small, large):
    benchmark.extra_info.update(small_class_mb=small, large_class_mb=large, growth=large / small)
    with target():
        assert large <= MOST_GROWTH * small


def test_grade(benchmark, classes):
    require_little_growth(benchmark, *benchmark.pedantic(lambda: [megabytes for _, megabytes in classes]))


@pytest.mark.parametrize(("kind", "output"), [*EXPORTS.items(), ("sources", "sources.zip")])
def test_export(benchmark, classes, kind, output):
    def megabytes(course):
        command = [
            *PDGRADE,
            "export",
            course.out,
            "--as",
            kind,
            "--output",
            course.folder / output,
            "--accept",
        ]
        sheet = ["--sheet", course.folder / "sheets" / kind] if kind in ("canvas", "moodle") else []
        return seconds_and_megabytes([*command, *sheet])[1]

    require_little_growth(
        benchmark, *benchmark.pedantic(lambda: [megabytes(course) for course, _ in classes])
    )


@pytest.mark.parametrize("is_packed", [False, True])
def test_a_huge_upload_is_refused_quickly(benchmark, course, is_packed):
    """Against the same class with a small damaged upload in its place."""

    def grade_with(size):
        course.add(b10000001=1)
        with (course.submissions / "b10000002_pa1.zip").open("wb") as upload:
            upload.truncate(size)
        given = course.submissions
        if is_packed:
            given = course.folder / f"{size}.zip"
            with zipfile.ZipFile(given, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for path in course.submissions.rglob("*"):
                    archive.write(path, path.relative_to(course.submissions))
        return seconds_and_megabytes(
            [*PDGRADE, "grade", course.file, given, "--out", course.folder / f"out{size}"]
        )

    seconds, megabytes = grade_with(100)
    huge_seconds, huge_megabytes = benchmark.pedantic(grade_with, [sized(3 * 2**30, 200)])
    benchmark.extra_info.update(time_ratio=huge_seconds / seconds, memory_ratio=huge_megabytes / megabytes)
    with target():
        assert huge_seconds <= 1.5 * seconds and huge_megabytes <= MOST_GROWTH * megabytes
