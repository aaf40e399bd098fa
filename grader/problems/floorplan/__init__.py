"""Fixed-outline floorplanning of hard blocks."""

from pdgrade._grader.problems.base import Problem
from pdgrade._grader.problems.floorplan import nthu_floorplan, ntu_floorplan, rules
from pdgrade._solver.model import FloorplanInstance

PROBLEM = Problem(
    name="floorplan",
    instance_type=FloorplanInstance,
    formats=(
        nthu_floorplan.FORMAT,
        nthu_floorplan.FORMAT_2018,
        nthu_floorplan.FORMAT_2025,
        ntu_floorplan.FORMAT,
        ntu_floorplan.FORMAT_NYCU,
    ),
    judge=rules.judge,
    plot_data=rules.plot_data,
    figures=("area", "wirelength"),
    picture="pdgrade._reports.floorplan_picture:floorplan_picture",
    generator="pdgrade._testcases.generator:floorplan_case",
    algorithms="pdgrade._solver.registry:FLOORPLAN",
)
