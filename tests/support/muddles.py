"""Made-up terms in which some evidence is missing or misleading. The model still knows the truth."""

import re

from tests.support.course import under, write_files
from tests.support.terms import Term, Upload, dated_zip


class MuddledTerm(Term):
    def __init__(self, folder, seed):
        super().__init__(folder, seed)
        self.renamed = {}
        self.muddles = []
        kinds = [
            self.mistype_an_id,
            self.drop_the_last_row,
            self.hide_the_lateness,
            self.add_a_draft,
            self.use_lz4,
        ]
        self.muddles = [
            muddle.__name__ for muddle in self.rng.sample(kinds, self.rng.randint(0, 2)) if muddle()
        ]

    def name_on_disk(self, name):
        return self.renamed.get(name, name)

    def _files_of(self, team):
        """Every file or folder in a download whose name holds the id of a team's uploader."""
        named = re.compile(rf"(^|_){re.escape(team.members[0])}_")
        found = (
            path for name in self.folders for path in (self.course.folder / self.name_on_disk(name)).iterdir()
        )
        return [path for path in found if named.search(path.name)]

    def mistype_an_id(self):
        team = self.teams[-1]
        paths = self._files_of(team) if self.has_roster and self.source == "plain" else []
        for path in paths:
            path.rename(path.with_name(f"x{path.name}"))
        return bool(paths)

    def drop_the_last_row(self):
        """The last student's name makes their row look like a footer, if their id is a short number."""
        roster = self.course.folder / "roster.csv"
        rows = [row.split(",") for row in roster.read_text().splitlines()]
        rows[-1][1] = "Sum Ka Ho"
        roster.write_text("\n".join(f"{name},{student},{group}" for student, name, group in rows))
        return self.has_roster

    def hide_the_lateness(self):
        if "late" in self.folders:
            self.renamed["late"] = "pa1 late work"
            (self.course.folder / "late").rename(self.course.folder / self.renamed["late"])
        return "late" in self.folders

    def add_a_draft(self):
        """An earlier draft lies beside a student's upload, under a name that sorts after it."""
        paths = self._files_of(self.teams[-1]) if self.source == "plain" else []
        if paths:
            draft = Upload(self.teams[-1], 0, self.rng.choice([1, 2, 3]))
            write_files(
                paths[0].parent,
                {f"{self.teams[-1].members[0]}_pa1_draft.zip": dated_zip(under("pa1", draft.files), 0)},
            )
        return bool(paths)

    def use_lz4(self):
        paths = [path for path in self._files_of(self.teams[-1]) if path.suffix == ".zip"]
        for path in paths:
            path.write_bytes(b"\x04\x22\x4d\x18" + path.read_bytes())
        return bool(paths)
