"""The courses' own figures."""

import csv

import pytest

import pdgrade
from pdgrade._grader.common.text import read_text
from pdgrade._grader.scoring import ntu
from pdgrade._grader.scoring.score_files import read_past
from pdgrade._grader.scoring.standing import rank_among


@pytest.mark.parametrize("format", ["ntu-partition", "ntu-floorplan"])
def test_ntu_scores_match_the_evaluator(corpus, format):
    with (corpus / "scoring" / f"{format}-scores.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        inputs, alpha = (
            [corpus / path for path in row["case"].split()],
            0.5 if "floorplan" in format else None,
        )
        tables = ntu.read_tables(read_text(corpus / row["table"]), with_bounds=bool(alpha))
        table = tables[inputs[0].stem if alpha else inputs[0].name]
        result = pdgrade.check(format, inputs, corpus / row["solution"], alpha=alpha)
        quality = ntu.normalised_cost(result.figures, table.bounds, alpha) if alpha else result.objective
        parts = table.quality_score(quality), table.runtime_score(float(row["runtime"]))
        official = [float(row[column]) for column in ("quality", "runtime_score", "case_score")]
        assert [*parts, 0.8 * parts[0] + 0.2 * parts[1]] == pytest.approx(official, abs=1e-4), row


@pytest.mark.parametrize(
    ("measure", "expected"), [("objective", [7, 14, 21, 10, 15, 11]), ("seconds", [17, 14, 12, 18, 10, 11])]
)
def test_nthu_rank_sums(corpus, measure, expected):
    past = read_past(read_text(corpus / "scoring/nthu-partition-2019.csv"))
    sums = [
        sum(
            rank_among(
                getattr(own[case], measure), sorted(getattr(other[case], measure) for other in past.values())
            )
            for case in own
        )
        for own in past.values()
    ]
    assert sums == expected
