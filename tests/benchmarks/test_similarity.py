"""The CPU time of `pdgrade similar`, from its start to its pages, on stored classes of made-up programs."""

import json
import resource

from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.intake.source_tree import File, Tree
from pdgrade._grader.intake.submission import Prepared, Unpacked
from pdgrade._grader.store.queries import open_store
from pdgrade._grader.store.rows import Grading, StoredCase, Submission
from tests.benchmarks.sizes import sized, target
from tests.support.course import Course, pdgrade
from tests.support.made_up_code import disguised, program

COPIES = 5


def store_class(folder, size):
    """Store submissions of about 45 KB, 8 KB of it starter code. The last few are copies of the first."""
    course, starter, submissions = Course(folder), program("starter", 12), []
    course.out.mkdir()
    with open_store(course.out, create=True) as store:
        for number in range(size):
            is_copy = number >= size - COPIES
            own = disguised(program(size - 1 - number, 56)) if is_copy else program(number, 56)
            tree = Tree({"src/parser.cpp": File(starter.encode()), "src/fm.cpp": File(own.encode())})
            prepared = Prepared(tree_key=str(number))
            store.sources.add_tree(Unpacked(prepared, tree.pack()))
            submissions.append(Submission(StudentId(f"s{number:04}"), prepared=prepared))
        with store.transaction():
            store.set_grading(Grading(load_assignment(course.file), {}, submissions))
            store.set_cases([StoredCase("one", [], "", "")])
    return course.out


def cpu_seconds(results):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    pairs = json.loads(pdgrade("similar", results, "--json").stdout)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert pairs[COPIES - 1]["similarity"] > 0.73 and pairs[COPIES]["similarity"] < 0.2
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def test_a_class_of_150_and_one_ten_times_as_large(benchmark, tmp_path):
    small, large = (store_class(tmp_path / str(size), size) for size in sized((150, 1500), (20, 30)))
    usual = benchmark.pedantic(cpu_seconds, [small], rounds=1)
    tenfold = cpu_seconds(large)
    benchmark.extra_info.update(cpu_seconds_150=round(usual, 1), cpu_seconds_1500=round(tenfold, 1))
    with target():
        assert usual < 30 and tenfold < 20 * usual
