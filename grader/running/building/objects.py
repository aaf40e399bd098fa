"""Compiled objects that are kept from one build of a student's own program to the next.

make is not trusted to know what is out of date, since few Makefiles name their headers. It gets a fresh tree,
and an object only if its source, all that this includes, the build's files and the compiler are as they were.
"""

import os
import posixpath
import re
import shutil
import stat
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.writing import whole_folder
from pdgrade._grader.intake.file_names import HEADER, SCRIPT, SOURCE
from pdgrade._grader.intake.project.build_files import build_files
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.running.sandbox.scratch import entries

_INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*(?:["<](?:[^">\n]*/)?([^">\n/]*)[">])?', re.MULTILINE)
_MOST_KEPT = 300


class Objects:
    """Those of one tree. `surroundings` hashes all else that compiling depends on."""

    def __init__(self, folder: Path, tree: Tree, surroundings: str) -> None:
        self._folder = folder
        self._tree = tree
        self._by_name = defaultdict(list)
        for path in tree.files:
            self._by_name[posixpath.basename(path)].append(path)
        scripts = sorted({*build_files(tree), *filter(SCRIPT.search, tree.files)})
        recipes = "\n".join(tree.files[path].text for path in scripts)
        forced = [
            name
            for word in re.findall(r"-(?:include|imacros)\s*(\S+)", recipes)
            for name in self._named(word)
        ]
        # A build may read any file that is not code, such as one of flags.
        read = [path for path in tree.files if not _is_code(path) and posixpath.basename(path) in recipes]
        code = sorted(filter(_is_code, tree.files))
        shared = digest(surroundings, code, self._contents({*scripts, *read}))
        by_stem = defaultdict(list)
        for source in tree.sources:
            by_stem[_stem(source)].append(source)
        self._keys = {
            stem: digest(shared, self._contents(self._with_includes(sources + forced)), stem)[:32]
            for stem, sources in by_stem.items()
        }

    def restore(self, root: Path) -> bool:
        """Put the objects that still serve into an unpacked tree, and return whether there were any."""
        kept = [self._folder / key for key in self._keys.values() if (self._folder / key).is_dir()]
        for folder in kept:
            with suppress(OSError):
                os.utime(folder)
                shutil.copytree(folder, root, copy_function=shutil.copyfile, dirs_exist_ok=True)
        return bool(kept)

    def keep(self, root: Path) -> None:
        """Keep what a build has compiled. A build does not fail for want of that."""
        made = defaultdict(list)
        for path in self._objects_in(root):
            made[self._keys[_stem(path)]].append(path)
        with suppress(OSError):
            for key, paths in made.items():
                if not (self._folder / key).exists() and self._are_of_their_own_source(root, paths):
                    with whole_folder(self._folder / key) as draft:
                        for path in paths:
                            (draft / path).parent.mkdir(parents=True, exist_ok=True)
                            shutil.copyfile(root / path, draft / path)
            by_age = sorted(self._folder.glob("[!.]*"), key=lambda folder: -folder.stat().st_mtime)
            for folder in by_age[max(_MOST_KEPT, len(self._keys)) :]:
                shutil.rmtree(folder)

    def _are_of_their_own_source(self, root: Path, paths: list[str]) -> bool:
        """A rule may make a.o from b.c. An object holds the name of its source."""
        names = {posixpath.basename(source) for source in self._tree.sources}
        objects = [path for path in paths if path.endswith(".o")]
        for path in objects:
            data = (root / path).read_bytes()
            if {_stem(name) for name in names if b"\0%s\0" % os.fsencode(name) in data} != {_stem(path)}:
                return False
        return bool(objects)

    def _objects_in(self, root: Path) -> Iterator[str]:
        for name, status in entries(root):
            path = os.path.relpath(name, root)
            is_new = stat.S_ISREG(status.st_mode) and path not in self._tree.files
            if (
                is_new
                and path.endswith((".o", ".d"))
                and _stem(path) in self._keys
                and _is_object(Path(name))
            ):
                yield path

    def _with_includes(self, paths: list[str]) -> set[str]:
        found = set(paths)
        waiting = list(paths)
        while waiting:
            for name in _INCLUDE.findall(self._tree.files[waiting.pop()].text):
                # A macro may name any header.
                included = set(self._named(name) if name else filter(_is_code, self._tree.files))
                waiting += included - found
                found |= included
        return found

    def _named(self, path: str) -> list[str]:
        return self._by_name.get(posixpath.basename(path), [])

    def _contents(self, paths: set[str]) -> str:
        return digest(sorted(paths), *(self._tree.files[path].data for path in sorted(paths)))


def _is_code(path: str) -> bool:
    return bool(SOURCE.search(path) or HEADER.search(path))


def _stem(path: str) -> str:
    return posixpath.basename(path).partition(".")[0]


def _is_object(path: Path) -> bool:
    """Some Makefiles name the linked program main.o."""
    with path.open("rb") as file:
        return path.suffix == ".d" or file.read(18)[16:] == b"\1\0"
