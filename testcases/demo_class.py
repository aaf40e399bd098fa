"""The demo class: three assignments on generated cases, and submissions packed as the courses ask."""

import io
import random
import shutil
import tarfile
from dataclasses import dataclass
from pathlib import Path

from pdgrade._grader.common.writing import whole_folder
from pdgrade._grader.config.loader import load_assignment
from pdgrade._testcases.generator import Recipe, generate

DEMO = Path(__file__).with_name("demo")


@dataclass(frozen=True)
class DemoAssignment:
    name: str  # of its folder
    cases: dict[str, Recipe]
    archive: str  # with {id}, as is the folder in it
    root: str
    makefile: str
    readme: str
    second_upload: tuple[str, str] | None = None  # whose it is, and whose program it holds

    def write(self, folder: Path) -> None:
        """Write the assignment with its cases, its starter code and its packed submissions."""
        with whole_folder(folder) as draft:
            self._fill(draft)

    def _fill(self, folder: Path) -> None:
        source = DEMO / self.name
        for path in source.rglob("*"):
            if path.is_file() and path.parent.name != "submissions":
                copy = folder / path.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
        assignment = load_assignment(folder)
        for case, recipe in self.cases.items():
            if assignment.is_external:
                (folder / "cases" / f"{case}.row").write_text(_row_case(recipe))
            else:
                generate(assignment.format, recipe).write(folder / "cases" / case)
        (folder / "submissions").mkdir(exist_ok=True)
        for program in (source / "submissions").glob("*.cpp"):
            self._pack(
                program.stem, program.stem, folder / "submissions" / self.archive.format(id=program.stem)
            )
        if self.second_upload:
            student, program_name = self.second_upload
            archive = folder / "submissions" / self.archive.format(id=student).replace(".", "_draft.", 1)
            self._pack(student, program_name, archive)

    def project(self, student: str, program: str = "") -> dict[str, bytes]:
        """Return the files of one submission. Like many real ones, it lacks its empty bin/."""
        source = DEMO / self.name
        files = {f"src/{header.name}": header.read_bytes() for header in source.glob("starter/*.h")}
        files["src/main.cpp"] = (source / "submissions" / f"{program or student}.cpp").read_bytes()
        files[self.makefile] = (source / "starter" / "Makefile").read_bytes()
        files[self.readme] = b"Build with make.\n"
        files["report.pdf"] = _report(student)
        return files

    def _pack(self, student: str, program: str, archive: Path) -> None:
        files = self.project(student, program)
        with tarfile.open(archive, "w:gz") as tar:
            for name, data in files.items():
                member = tarfile.TarInfo(f"{self.root.format(id=student)}/{name}")
                member.size = len(data)
                tar.addfile(member, io.BytesIO(data))


def _report(nickname: str) -> bytes:
    """Return a PDF of one line. It has no date, so that a second demo hands in the same file."""
    from PIL import Image, ImageDraw

    page = Image.new("L", (595, 842), "white")
    file = io.BytesIO()
    ImageDraw.Draw(page).text((72, 72), f"The demo's made-up report of {nickname}", font_size=20)
    page.save(file, "PDF", creationDate=None, modDate=None)
    return file.getvalue()


def _row_case(recipe: Recipe) -> str:
    """Return a case of single-row placement, whose nets join cells that are close in a shuffled order."""
    rng = random.Random(recipe.seed)
    widths = {f"c{number}": rng.randint(1, 6) for number in range(recipe.size)}
    order = rng.sample(list(widths), recipe.size)
    lines = [f"Row {sum(widths.values()) * 11 // 10}", *(f"Cell {c} {w}" for c, w in widths.items())]
    for first in range(recipe.size - 7):
        lines.append("Net " + " ".join(rng.sample(order[first : first + 8], rng.randint(2, 4))))
    return "\n".join(lines) + "\n"


PARTITION = DemoAssignment(
    name="partition",
    cases={
        "circuit": Recipe(6000, seed=1),
        "uniform": Recipe(3000, seed=2, kind="uniform"),
        "planted": Recipe(4000, seed=3, kind="planted"),
    },
    archive="{id}_pa1.tgz",
    root="{id}_pa1",
    makefile="Makefile",
    readme="readme.txt",
    second_upload=("greedy", "halves"),
)
FLOORPLAN = DemoAssignment(
    name="floorplan",
    cases={"b40": Recipe(40, seed=4, dead_space=0.25), "b120": Recipe(120, seed=5, dead_space=0.25)},
    archive="CS6135_HW3_{id}.tar.gz",
    root="HW3",
    makefile="src/Makefile",
    readme="src/README",
)
PLACEMENT = DemoAssignment(
    name="placement",
    cases={"row200": Recipe(200, seed=6)},
    archive="{id}.tgz",
    root="{id}",
    makefile="Makefile",
    readme="README",
)
