"""Floorplanning of soft modules among fixed ones."""

from pdgrade._grader.problems.base import Problem
from pdgrade._grader.problems.soft_floorplan import nthu_floorplan_2023, rules
from pdgrade._solver.model import SoftFloorplanInstance

PROBLEM = Problem(
    name="soft_floorplan",
    instance_type=SoftFloorplanInstance,
    formats=(nthu_floorplan_2023.FORMAT,),
    judge=rules.judge,
    plot_data=rules.plot_data,
    figures=("area", "wirelength"),
    picture="pdgrade._reports.floorplan_picture:floorplan_picture",
    generator="pdgrade._testcases.generator:soft_floorplan_case",
    algorithms="pdgrade._solver.registry:SOFT_FLOORPLAN",
)
