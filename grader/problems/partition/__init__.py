"""Min-cut partitioning."""

from pdgrade._grader.problems.base import Problem
from pdgrade._grader.problems.partition import (
    hmetis,
    mistakes,
    ncu_partition,
    nthu_partition,
    nthu_partition_2023,
    ntu_partition,
    rules,
)
from pdgrade._solver.model import PartitionInstance

PROBLEM = Problem(
    name="partition",
    instance_type=PartitionInstance,
    formats=(
        ntu_partition.FORMAT,
        ntu_partition.FORMAT_NYCU_2026,
        ncu_partition.FORMAT,
        nthu_partition.FORMAT,
        nthu_partition.FORMAT_2022,
        nthu_partition_2023.FORMAT_2023,
        nthu_partition_2023.FORMAT_2025_SPRING,
        nthu_partition_2023.FORMAT_2025_FALL,
        hmetis.FORMAT,
    ),
    judge=rules.judge,
    plot_data=rules.plot_data,
    usual_mistakes=mistakes.usual_mistakes,
    generator="pdgrade._testcases.generator:partition_case",
    algorithms="pdgrade._solver.registry:PARTITION",
)
