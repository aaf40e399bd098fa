"""The pages of `pdgrade similar`: a ranked list, and each of its first pairs side by side."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from pdgrade._grader.common.writing import whole_folder
from pdgrade._grader.similarity.comparison import Comparison, Pair, ignored_files
from pdgrade._grader.similarity.fingerprints import WINDOW
from pdgrade._grader.similarity.passages import Evidence, Passage, passages
from pdgrade._reports.rendering import SIMILARITY_FOLDER, write_page

MAX_PAIR_PAGES = 100
_MAX_PASSAGES = 100

FileMatches = list[tuple[tuple[str, str], int]]  # the two paths, and the tokens of their passages


def write_similarity_pages(
    comparison: Comparison, title: str, results: Path, notices: Sequence[str]
) -> tuple[Path, list[FileMatches]]:
    """Write the pages into a results folder. Return the list's path, and each pair page's matching files."""
    with whole_folder(results / SIMILARITY_FOLDER, replacing=["pair-*.html"]) as draft:
        matches = _write_pages(comparison, title, draft, notices)
    return results / SIMILARITY_FOLDER / "index.html", matches


def _write_pages(
    comparison: Comparison, title: str, folder: Path, notices: Sequence[str]
) -> list[FileMatches]:
    by_id = {id(each): each for each in comparison.projects}

    @lru_cache(maxsize=16)
    def evidence(key: int) -> Evidence:
        return Evidence(by_id[key])

    matches = []
    for rank, pair in enumerate(comparison.pairs[:MAX_PAIR_PAGES], 1):
        found = passages(evidence(id(pair.a)), evidence(id(pair.b)))
        matches.append(_file_matches(found))
        _write_pair(folder / f"pair-{rank}.html", pair, found, matches[-1])
    write_page(
        folder / "index.html",
        "similarity.html",
        title=title,
        comparison=comparison,
        archived=sum(each.project.archived for each in comparison.projects),
        matches=matches,
        notices=notices,
        ignored=ignored_files(comparison),
        window=WINDOW,
    )
    return matches


def _write_pair(path: Path, pair: Pair, found: list[Passage], files: FileMatches) -> None:
    shown = found[:_MAX_PASSAGES]
    more = max(len(found) - _MAX_PASSAGES, 0)
    write_page(path, "similarity_pair.html", pair=pair, passages=shown, more=more, files=files)


def _file_matches(found: Sequence[Passage]) -> FileMatches:
    tokens: Counter[tuple[str, str]] = Counter()
    for passage in found:
        tokens[passage.a.path, passage.b.path] += passage.tokens
    return tokens.most_common()
