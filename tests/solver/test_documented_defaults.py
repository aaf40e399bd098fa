import json
import re
from pathlib import Path

import pytest

from pdgrade._solver.parameters import Parameters
from pdgrade._solver.registry import ALGORITHMS

PAGES = {
    "partition": "partitioning.md",
    "floorplan": "floorplanning.md",
    "soft_floorplan": "soft-floorplanning.md",
}


@pytest.mark.parametrize(
    ("problem", "name"), [(problem, name) for problem in PAGES for name in ALGORITHMS[problem]]
)
def test_the_manual_gives_every_parameter_its_true_default(problem, name):
    page = (Path(__file__).parents[2] / "docs" / PAGES[problem]).read_text()
    [section] = [part for part in page.split("\n### ") if f"`{name}`" in part.partition("\n")[0]]
    listed = {key: json.loads(value) for key, value in re.findall(r"^\| `(\w+)` \| (\S+) \|", section, re.M)}
    defaults = {
        key: value
        for key, value in ALGORITHMS[problem][name].parameters()
        if not isinstance(value, Parameters)
    }
    assert {key: listed.get(key) for key in defaults} == defaults
