import re
import subprocess
import zipfile

import pytest

from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import open_store
from pdgrade._testcases.demo_class import DEMO
from tests.support.course import outcomes, pdgrade


def test_the_demo_does_a_tas_whole_job(tmp_path):
    done = pdgrade("demo", "--out", tmp_path)
    printed = done.stdout
    assert done.stderr.count("open question") == 1 and "Which upload of greedy counts?" in done.stderr
    assert "another of their uploads counts now, greedy_pa1.tgz" in done.stderr
    results = {}
    for name in ("partition", "floorplan", "placement"):
        with open_store(tmp_path / name / "results") as store:
            results[name] = outcomes(load_leaderboard(store))
        page = tmp_path / name / "results/report/index.html"
        assert str(page) in printed and page.exists()
    partition, floorplan, placement = results.values()
    failures = [partition[name][0] for name in ("liar", "typo", "sleeper")]
    assert failures == ["illegal", "build_failed", "timeout"]
    assert [floorplan[name][0] for name in ("nudger", "crasher")] == ["illegal", "crash"]
    for better, worse in zip(
        floorplan["reference"] + partition["reference"],
        floorplan["swapper"] + partition["greedy"],
        strict=True,
    ):
        assert better < worse
    assert partition["annealer"][0] < partition["greedy"][0] < partition["halves"][0]
    assert placement["exchanger"][0] < placement["unmoved"][0] == 41
    assert placement["squeezer"] == ["illegal", "illegal"]
    index = (tmp_path / "partition/results/report/index.html").read_text()
    assert '<td class="score"></td>' in index and "with no upper limit, it would score" in index

    similarity, *most_alike = re.search(r"pdgrade similar .*\n(\S+) +(\S+) +(\S+)", printed).groups()
    assert float(similarity) > 0.7 and sorted(most_alike) == ["annealer", "copycat"]
    exports = tmp_path / "partition/exports"
    assert len(list(exports.glob("reports/*.pdf"))) == len(list(exports.glob("feedback/*.html"))) == 7
    assert "cooling schedule" in (exports / "feedback/annealer.html").read_text()
    packed = [*exports.glob("*.xlsx"), *tmp_path.glob("partition/*-kit.zip")]
    assert len(packed) == 4 and all(map(zipfile.is_zipfile, packed))

    assert "against v1 (previous and best)" in printed and re.search(r"\| start colder +\|", printed)
    experiments = (tmp_path / "floorplan/bench-out/index.html").read_text()
    assert all(
        title in experiments for title in ("Phases", "Convergence of cost", "Effect of ROTATE_PERCENT")
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("\n", "\r\n", "Wirelength 41\nLongest net 12\n[Success] The placement is legal."),
        ("b 2", "b 1", "[Error] b overlaps a on site 1"),
        ("f 12", "f 15", "[Error] f passes the end of the row"),
        ("f 12", "a 12", "[Error] a is placed twice"),
        ("f 12", "", "[Error] f is not placed"),
        ("a 0", "a -2", "[Error] line 1 is not a cell and its site"),
    ],
)
def test_the_placement_checker(tmp_path, old, new, said):
    folder = DEMO / "placement"
    (tmp_path / "out").write_text((folder / "example.out").read_text().replace(old, new))
    command = ["awk", "-f", folder / "checker/verify.awk", folder / "cases/example.row", tmp_path / "out"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.strip() == said
