"""Warming up for a case loads every kernel that its search can reach, and no other algorithm's."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import importlib, json, sys
from dataclasses import replace
from numba.core.dispatcher import Dispatcher
from pdgrade._solver.search import Search
from tests.solver.floorplan.support import BRIEF, instance_of, random_instance, with_area_term

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("pdgrade._solver")]
    values = [value for module in modules for value in vars(module).values()]
    kernels = [value for value in values if isinstance(value, Dispatcher)]
    return {f"{each.__module__}.{each.__name__}{types}" for each in kernels for types in each.signatures}

one_block = instance_of([(2, 3)], [[0, 1]], [(0, 0)], (3, 2))
wire = [one_block, random_instance(12, ratio=0.5), random_instance(150, ratio=0.04)]
sliced = [replace(case, slicing=True) for case in wire[:2]]
kinds = {"wire": wire, "area": [*map(with_area_term, wire)], "slicing": sliced}
for run in sys.argv[1:]:
    name, kind = run.split(":")
    module = importlib.import_module(f"pdgrade._solver.floorplan.{name}")
    for step in module.compile_steps(kinds[kind][0]):
        step()
    warm = signatures()
    for instance in kinds[kind]:
        module.solve(instance, module.solve.__annotations__["parameters"](), Search(effort=BRIEF))
    annealers = [name for name in ("bstar", "penalty", "slicing") if f".{name}." in str(warm)]
    print(json.dumps({"annealers": annealers, "late": sorted(signatures() - warm)}))
"""


@pytest.mark.parametrize(
    "runs",
    [
        {
            "penalty.annealer:wire": ["penalty"],
            "auto:wire": ["penalty"],
            "min_ratio:wire": ["penalty"],
            "auto:area": ["bstar", "penalty"],
        },
        {"auto:slicing": ["slicing"], "slicing.annealer:area": ["slicing"], "min_ratio:slicing": ["slicing"]},
        {"bstar.annealer:wire": ["bstar"], "bstar.annealer:area": ["bstar"]},
    ],
    ids=["penalty", "slicing", "bstar"],
)
def test_warm_up_loads_what_the_case_needs(runs):
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[3])}
    command = [sys.executable, "-c", SCRIPT, *runs]
    output = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    assert [json.loads(line) for line in output.splitlines()] == [
        {"annealers": annealers, "late": []} for annealers in runs.values()
    ]
