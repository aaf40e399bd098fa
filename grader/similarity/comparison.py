"""Ranking pairs of projects by the fingerprints that they share."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.intake.course_files import course_files
from pdgrade._grader.similarity.fingerprints import Hashes, SourceFile, distinct, is_among
from pdgrade._grader.similarity.projects import Files, Project, as_holder, split_ignored

NOTABLE = 0.25  # every pair from this similarity up is listed
MIN_LISTED = 50  # and at least this many, which shows what is usual in the class
MAX_LISTED = 10_000
# A project counts as having at least this many fingerprints, so that a few idioms cannot make a high score.
_MIN_SIZE = 50
# With fewer fingerprints of its own than both of these, a project is not original.
_MIN_OWN = 100
_MIN_OWN_FRACTION = 0.1


@dataclass(frozen=True)
class Fingerprinted:
    project: Project
    hashes: Hashes  # those that count as evidence, sorted
    ignored: list[str]  # the paths of files that were left out


class Pair(NamedTuple):
    """Two projects, of which the first is in the class."""

    a: Fingerprinted
    b: Fingerprinted
    shared: int  # fingerprints
    similarity: float  # the fraction of the smaller project's that the other has too


@dataclass(frozen=True)
class Comparison:
    projects: list[Fingerprinted]
    pairs: list[Pair]  # most alike first
    max_shared: int  # code that more of the class's submissions have is not evidence
    notices: list[str]


def default_max_shared(count: int) -> int:
    """Return how many of so many projects may share code before it is taken for starter code or an idiom."""
    return max(3, min(count // 2, round(2 * math.sqrt(count))))


def compare(
    projects: Sequence[Project], starter: Files, ignore: Sequence[str] = (), max_shared: int | None = None
) -> Comparison:
    """Compare the class's projects with each other and with the archived ones."""
    projects = sorted(projects, key=lambda project: (project.archived, project.id))
    in_class = sum(not project.archived for project in projects)
    given = distinct(SourceFile(path, data).hashes for path, data in starter.items())
    known: dict[str, Hashes] = {}
    whole = []
    ignored = []
    holders = [as_holder(project, project.read()) for project in projects]
    supplied = course_files(holders)
    for project, holder in zip(projects, holders, strict=True):
        files, left_out = split_ignored(project.read(), ignore, supplied.intersection(holder.files))
        hashes = distinct(_file_hashes(path, data, known) for path, data in files.items())
        whole.append(hashes[~is_among(hashes, given)])
        ignored.append(left_out)
    limit = max_shared or default_max_shared(in_class)
    archive_limit = max_shared or default_max_shared(len(projects) - in_class)
    common = distinct(
        [_in_more_than(limit, whole[:in_class]), _in_more_than(archive_limit, whole[in_class:])]
    )
    own = [hashes[~is_among(hashes, common)] for hashes in whole]
    is_original = [
        len(rest) >= min(_MIN_OWN, _MIN_OWN_FRACTION * len(hashes))
        for rest, hashes in zip(own, whole, strict=True)
    ]
    # What most of the original projects share is starter code. Anything else that the others share may be
    # a ring of copies, which must not hide itself by being large.
    originals = list(compress(whole[:in_class], is_original))
    starter_code = _in_more_than(max(len(originals) // 2, 1), originals)
    counted = []
    unoriginal = []
    for at, (project, hashes) in enumerate(zip(projects, whole, strict=True)):
        evidence = own[at] if is_original[at] else hashes[~is_among(hashes, starter_code)]
        counted.append(Fingerprinted(project, evidence, ignored[at]))
        if not (is_original[at] or project.archived):
            unoriginal.append(project.id)
    notices = []
    if unoriginal:
        notices.append(
            f"These have almost nothing but code that many share: {listing(unoriginal)}. It counts for "
            "them, unless most of the other submissions have it too; if you handed it out, pass --starter."
        )
    empty = [each.project.id for each in counted[:in_class] if not len(each.hashes)]
    if empty:
        notices.append(f"These have no source code of their own to compare: {listing(empty)}")
    return Comparison(counted, _ranked_pairs(counted, in_class), limit, notices)


def ignored_files(comparison: Comparison) -> dict[str, list[str]]:
    """Return the ids of the projects in which each path was left out."""
    owners = defaultdict(list)
    for each in comparison.projects:
        for path in each.ignored:
            owners[path].append(each.project.id)
    return dict(sorted(owners.items()))


def _file_hashes(path: str, data: bytes, known: dict[str, Hashes]) -> Hashes:
    """Return a file's fingerprints. Files that many submissions hold are read once."""
    key = digest(path.rpartition(".")[2], data)
    if key not in known:
        known[key] = distinct([SourceFile(path, data).hashes])
    return known[key]


def _in_more_than(limit: int, sets: Sequence[Hashes]) -> Hashes:
    values, counts = np.unique(np.concatenate([distinct([]), *sets]), return_counts=True)
    return values[counts > limit]


def _ranked_pairs(projects: Sequence[Fingerprinted], in_class: int) -> list[Pair]:
    sizes = np.array([len(each.hashes) for each in projects], dtype=np.int64)
    if not sizes.any():
        return []
    rows, columns, shared = _shared_counts([each.hashes for each in projects], sizes, in_class)
    similarity = shared / np.maximum(np.minimum(sizes[rows], sizes[columns]), _MIN_SIZE)
    listed = min(max(int((similarity >= NOTABLE).sum()), MIN_LISTED), MAX_LISTED)
    return [
        Pair(projects[rows[at]], projects[columns[at]], int(shared[at]), float(similarity[at]))
        for at in np.lexsort((columns, rows, -shared, -similarity))[:listed]
    ]


def _shared_counts(
    sets: Sequence[Hashes], sizes: NDArray[np.int64], in_class: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """Return the two projects of each pair that shares any fingerprints, and how many it shares.

    The product of the sparse incidence matrix with its transpose visits only such pairs.
    """
    values, columns = np.unique(np.concatenate(sets), return_inverse=True)
    starts = np.concatenate([[0], np.cumsum(sizes)])
    incidence = csr_array((np.ones(len(columns), dtype=np.int32), columns, starts), (len(sets), len(values)))
    product = (incidence[:in_class] @ incidence.T).tocoo()
    once = product.row < product.col
    return product.row[once], product.col[once], product.data[once]
