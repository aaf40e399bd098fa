"""The demo class: two assignments on generated cases, and submissions packed as the courses ask."""

import io
import shutil
import tarfile
from dataclasses import dataclass
from pathlib import Path

from pdgrade._grader.config.loader import load_assignment
from pdgrade._testcases.generator import Recipe, generate

DEMO = Path(__file__).with_name("demo")


@dataclass(frozen=True)
class DemoAssignment:
    name: str
    cases: dict[str, Recipe]
    archive: str  # with {id}, as is the folder in it
    root: str
    makefile: str
    readme: str

    def write(self, folder: Path) -> None:
        """The assignment, its cases and its submissions."""
        (folder / "submissions").mkdir(parents=True, exist_ok=True)
        for path in (DEMO / self.name).glob("*.toml"):
            shutil.copyfile(path, folder / path.name)
        format = load_assignment(folder).format
        for case, recipe in self.cases.items():
            generate(format, recipe).write(folder / "cases" / case)
        for source in (DEMO / self.name / "submissions").glob("*.cpp"):
            self._pack(source, folder / "submissions" / self.archive.format(id=source.stem))

    def _pack(self, source: Path, archive: Path) -> None:
        """Like many real ones, it lacks its report and its empty bin/."""
        starter = DEMO / self.name / "starter"
        files = {f"src/{header.name}": header.read_bytes() for header in starter.glob("*.h")}
        files["src/main.cpp"] = source.read_bytes()
        files[self.makefile] = (starter / "Makefile").read_bytes()
        files[self.readme] = b"Build with make.\n"
        with tarfile.open(archive, "w:gz") as tar:
            for name, data in files.items():
                member = tarfile.TarInfo(f"{self.root.format(id=source.stem)}/{name}")
                member.size = len(data)
                tar.addfile(member, io.BytesIO(data))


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
)
FLOORPLAN = DemoAssignment(
    name="floorplan",
    cases={"b40": Recipe(40, seed=4, dead_space=0.25), "b120": Recipe(120, seed=5, dead_space=0.25)},
    archive="CS6135_HW3_{id}.tar.gz",
    root="HW3",
    makefile="src/Makefile",
    readme="src/README",
)
