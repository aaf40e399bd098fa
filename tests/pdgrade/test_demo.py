from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import open_store
from tests.support.course import outcomes, pdgrade


def test_the_demo_grades_both_classes(tmp_path):
    printed = pdgrade("demo", "--out", tmp_path).stdout
    results = {}
    for name in ("partition", "floorplan"):
        with open_store(tmp_path / name / "results") as store:
            results[name] = outcomes(load_leaderboard(store))
        page = tmp_path / name / "results/report/index.html"
        assert str(page) in printed and page.exists()
    partition, floorplan = results.values()
    assert [partition[name][0] for name in ("liar", "typo", "sleeper")] == [
        "illegal",
        "build_failed",
        "timeout",
    ]
    assert [floorplan[name][0] for name in ("nudger", "crasher")] == ["illegal", "crash"]
    for better, worse in zip(
        floorplan["reference"] + partition["reference"],
        floorplan["swapper"] + partition["annealer"],
        strict=True,
    ):
        assert better <= worse
    assert partition["annealer"][0] < partition["greedy"][0] < partition["halves"][0]
