"""hMETIS hypergraphs, judged as the ISPD98 partitioning leaderboard does."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from pdgrade._grader.common.findings import Findings, counted, shown
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import Answer, Case, CaseOptions, Format, exact
from pdgrade._grader.problems.parsing.cursor import MAX_COUNT, Cursor
from pdgrade._grader.problems.parsing.nets import NetTokens, pin_names
from pdgrade._grader.problems.parsing.numbers import parse_whole
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._grader.problems.partition.metis_graphs import refuse_graph
from pdgrade._solver.model import FractionBounds, Partition, PartitionInstance

MAX_WAYS = 16
# A vertex on no net takes no room in the file, so without a limit a tiny file could fill the memory.
MAX_UNLISTED_VERTICES = 100_000


def balance(ways: int, imbalance: float | None) -> FractionBounds:
    slack = exact(imbalance) / 100
    return FractionBounds(
        max(Fraction(1, ways) - slack, Fraction(0)), min(Fraction(1, ways) + slack, Fraction(1))
    )


def read_case(texts: Sequence[Text], options: CaseOptions) -> PartitionInstance:
    words = Tokens.of(texts[0]).without_comments("%")
    refuse_graph(texts[0], words)
    cursor = Cursor(words)
    net_count = cursor.integer("the number of nets", 0, MAX_COUNT)
    cell_count = cursor.integer("the number of vertices", 1, MAX_COUNT)
    code = cursor.integer("the format code", 0, 11) if words.next_line(0) > 2 else 0
    if code not in (0, 1, 10, 11) or words.next_line(0) != cursor.at:
        raise words.error(0, 'the first line must be "<nets> <vertices>", then 0, 1, 10, 11 or nothing')
    if cell_count > len(words) + MAX_UNLISTED_VERTICES:
        cause = f"declares {cell_count:,} vertices, but holds only {len(words):,} numbers"
        raise words.error(
            1, f"{cause}; the limit for vertices that it does not list is {MAX_UNLISTED_VERTICES:,}"
        )
    has_net_weights = code % 10
    has_cell_weights = code // 10
    firsts = np.append(np.flatnonzero(words.first_on_line)[1:], len(words))
    if len(firsts) <= net_count:
        raise cursor.unexpected(len(words), f"{counted(net_count, 'net')}, not {len(firsts) - 1}")
    heads = firsts[:net_count]
    end = int(firsts[net_count])
    sizes = np.diff(heads, append=end) - has_net_weights
    if (sizes == 0).any():
        raise words.error(heads[sizes.argmin()], "this net has a weight but no vertices")
    pin_words = np.arange(cursor.at, end)
    found = NetTokens(heads, np.delete(pin_words, heads - cursor.at) if has_net_weights else pin_words, sizes)
    pins = cursor.integers(found.pins, "a vertex", 1, cell_count) - 1
    nets = found.nets(pins, cursor.weights(heads, "a net's weight") if has_net_weights else None)
    cursor.at = end
    weights = np.ones(cell_count, np.int64)
    if has_cell_weights:
        weights = cursor.weights(cursor.table("<vertex-weight>", cell_count)[0], "a vertex's weight")
    cursor.expect_end()
    ways = options.ways or 2
    names = list(map(str, range(1, cell_count + 1)))
    return PartitionInstance(names, np.tile(weights, (ways, 1)), nets, balance(ways, options.imbalance))


def write_case(instance: PartitionInstance) -> list[str]:
    nets = instance.nets
    weights = instance.cell_weights[0]
    has_net_weights = bool((nets.weights != 1).any())
    has_cell_weights = bool((weights != 1).any())
    code = 10 * has_cell_weights + has_net_weights
    lines = [f"{len(nets)} {len(weights)}" + (f" {code}" if code else "")]
    vertices = list(map(str, range(1, len(weights) + 1)))
    for weight, pins in zip(nets.weights.tolist(), pin_names(nets, vertices), strict=True):
        lines.append(" ".join([str(weight), *pins] if has_net_weights else pins))
    if has_cell_weights:
        lines += map(str, weights.tolist())
    return ["\n".join(lines) + "\n"]


class PartPerLine:
    """One line for each vertex, holding its part."""

    def read(self, text: Text, case: Case, findings: Findings) -> Answer:
        assert isinstance(case.instance, PartitionInstance)
        words = Tokens.of(text)
        count = len(case.names)
        ways = case.instance.parts
        texts, codes = words.distinct(np.arange(len(words)))
        values = [parse_whole(text) for text in texts]
        parts = np.array([v if v is not None and 0 <= v < ways else -1 for v in values], np.int64)[codes]
        bad = np.flatnonzero(parts < 0)
        findings.faults.add_each(
            "bad-number",
            bad,
            lambda i: (f"{shown(words[bad[i]])} is not a part from 0 to {ways - 1}", words.line(bad[i])),
        )
        if not len(bad):
            for code in [code for code, text in enumerate(texts) if not text.isdigit()][:1]:
                line = words.line(int(np.argmax(codes == code)))
                findings.quirk("number-form", f"a part is written {texts[code]}, not as plain digits", line)
            if not words.first_on_line.all():
                line = words.line(int(words.first_on_line.argmin()))
                findings.quirk("line-layout", "each vertex's part belongs on a line of its own", line)
        if len(words) != count:
            message = f"the case has {count} vertices, but the file gives {counted(len(words), 'part')}"
            findings.faults.add("wrong-count", message, words.line(count))
            parts = np.full(count, -1)
        return Answer(Partition(np.maximum(parts, 0)), parts >= 0, np.zeros(count, np.int64))

    def write(
        self,
        instance: PartitionInstance,
        solution: Partition,
        figures: Mapping[str, Fraction],
        seconds: float,
    ) -> str:
        return "".join(f"{part}\n" for part in solution.part.tolist())


FORMAT = Format(
    name="hmetis",
    summary="hMETIS hypergraphs: each part within --imbalance percent of an equal share",
    problem="partition",
    inputs=("case.hgr",),
    read_case=read_case,
    write_case=write_case,
    layout=PartPerLine(),
    required={"imbalance": 2},
    optional=("ways",),
    part_names=[f"part {part}" for part in range(MAX_WAYS)],
)
