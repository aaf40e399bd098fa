"""Under NTU's points, a floorplan is ranked by the figure that is graded, and the reference minimises it."""

import random

import pytest

from pdgrade._grader.scoring.ntu import equivalent_alpha, normalised_cost
from tests.support.course import answering, by_id, write_files

CASE = {
    "t.block": "Outline: 100 10\nNumBlocks: 2\nNumTerminals: 1\nA 10 10\nB 10 10\nT terminal 100 5\n",
    "t.nets": "NumNets: 1\nNetDegree: 2\nA\nT\n",
}


def placing(a, b):
    text = f"0\n0\n0\n0 0\n0\nA {a} 0 {a + 10} 10\nB {b} 0 {b + 10} 10\n"
    return {
        name: data.replace('"$2"', '"$4"').replace("/fm", "/fp") for name, data in answering(text).items()
    }


@pytest.fixture
def floorplans(course):
    write_files(course.folder, CASE)
    return course.add(lowest=placing(0, 10), higher=placing(5, 16), wide=placing(0, 90))


def configure(course, more=""):
    settings = f"score.points = {{ ntu = 100 }}\nscore.ntu_quality_share = 1\n{more}"
    return course.configure(settings, preset="ntu-floorplan", inputs=list(CASE))


def test_the_rank_on_a_case_follows_the_points(floorplans):
    rows = by_id(configure(floorplans).grade())
    assert rows["lowest"].results["one"].objective < rows["higher"].results["one"].objective
    scores = [rows[name].scores["one"] for name in ("higher", "lowest", "wide")]
    assert [score.quality_rank for score in scores] == [1, 2, 3]
    assert [score.graded for score in scores] == pytest.approx([0.00625, 0.5, 1])
    assert scores[0].points > scores[1].points > scores[2].points


def test_the_reference_is_first_by_the_graded_figure_and_is_run_once(floorplans):
    configure(floorplans, "reference.enabled = true\nreference.effort = 2").grade()
    rows = by_id(floorplans.grade())
    reference = rows["reference"]
    assert reference.scores["one"].graded < rows["higher"].scores["one"].graded
    assert "--alpha=0.00616" in " ".join(reference.results["one"].run.command)
    assert floorplans.runs().count(("reference", "one")) == 1


def test_the_equivalent_alpha_orders_floorplans_as_the_normalised_cost_does():
    bounds, rng = (60_000, 160_000, 1_200_000, 1_600_000), random.Random(0)
    plans = [{"wirelength": rng.uniform(*bounds[:2]), "area": rng.uniform(*bounds[2:])} for _ in range(50)]
    alpha = equivalent_alpha(bounds, 0.5)
    raw = sorted(plans, key=lambda plan: alpha * plan["area"] + (1 - alpha) * plan["wirelength"])
    assert raw == sorted(plans, key=lambda plan: normalised_cost(plan, bounds, 0.5))
