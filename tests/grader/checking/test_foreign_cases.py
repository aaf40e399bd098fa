"""Case files as other tools write them."""

import pytest

import pdgrade
from pdgrade._grader.common.errors import InputError
from tests.support.course import write_files

NEIGHBOURS = [[2, 3], [1, 3], [1, 2, 4], [3, 5, 6], [4, 6], [4, 5]]


def graph(header, before="", after=""):
    rows = [before + " ".join(f"{other}{after}" for other in row) for row in NEIGHBOURS]
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    "text",
    [
        graph("6 7"),
        graph("% a comment\n6 7 0").replace("\n", "\r\n"),
        graph("6 7 1", after=" 9"),
        graph("6 7 010", before="5 "),
        graph("6 7 11 2", before="5 5 ", after=" 9"),
        "4 2\n2\n1 4\n\n2\n",
    ],
)
def test_a_metis_graph_is_refused_as_such(tmp_path, text):
    write_files(tmp_path, {"g.hgr": text})
    with pytest.raises(InputError, match=r"g\.hgr.*[12]: this is a METIS graph"):
        pdgrade.read("hmetis", tmp_path / "g.hgr", imbalance=10)


@pytest.mark.parametrize("text", ["3 3\n2 3\n1 3\n1 2\n", graph("6 7").replace("4 5\n", "4 7\n")])
def test_a_hypergraph_that_only_resembles_one_is_read(tmp_path, text):
    write_files(tmp_path, {"g.hgr": text})
    assert len(pdgrade.read("hmetis", tmp_path / "g.hgr", imbalance=10).nets) == int(text[0])


@pytest.mark.parametrize("banner", ["UCLA pl 1.0", "UMICH blocks 1.0", "UCSC blocks  1.0"])
def test_parquets_placement_gives_the_pads(tmp_path, banner):
    block = "hardrectilinear 4 (0, 0) (0, 10) (5, 10) (5, 0)"
    files = {
        "c.blocks": f"NumHardRectilinearBlocks : 2\nNumTerminals : 1\na {block}\nb {block}\np terminal\n",
        "c.nets": "UCLA nets 1.0\nNumNets : 1\nNumPins : 2\nNetDegree : 2\na B\np B\n",
        "c.pl": f"{banner}\n\na\t0.5\t0\tDIMS = (5, 10)\t: N\nb\t5\t0\tDIMS = (5, 10)\t: FS\np\t20\t5\n",
        "plan": "Wirelength 18\nBlocks\na 0 0 0\nb 5 0 0\n",
    }
    *inputs, plan = (write_files(tmp_path, files) / name for name in files)
    assert pdgrade.check("nthu-floorplan", inputs, plan, ratio=0.15).legal
