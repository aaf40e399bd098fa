"""Recognising a METIS graph, which may read without an error as a quite different hMETIS hypergraph."""

import numpy as np

from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.parsing.tokens import Tokens

_MAX_DIGITS = 9


def refuse_graph(text: Text, words: Tokens) -> None:
    """Raise FileError if the file is a graph. `words` are its words without the comments."""
    header = words.texts(np.arange(min(words.next_line(0), 5))) if len(words) else []
    if not (2 <= len(header) <= 4 and all(word.isdecimal() and len(word) <= _MAX_DIGITS for word in header)):
        return
    vertices, edges = map(int, header[:2])
    code = header[2] if header[2:] else ""
    has_sizes, has_vertex_weights, has_edge_weights = map(int, code.zfill(3)[-3:])
    weights = int(header[3]) if header[3:] else has_vertex_weights
    before_neighbours = has_sizes + weights
    step = 1 + has_edge_weights
    # With as many edges as vertices, both readings have the same vertices, and either may be meant.
    if vertices == edges and not before_neighbours:
        return
    if len(words) != len(header) + vertices * before_neighbours + 2 * edges * step:
        return
    # A vertex without neighbours has an empty line.
    lines = [line for line in str(text).split("\n") if not line.lstrip().startswith("%")]
    rows = "\n".join(lines).lstrip().split("\n")[1:]
    arcs = {
        (str(vertex), neighbour)
        for vertex, row in enumerate(rows, 1)
        for neighbour in row.split()[before_neighbours::step]
    }
    if edges and len(arcs) == 2 * edges and all(tail != head and (head, tail) in arcs for tail, head in arcs):
        cause = (
            f"this is a METIS graph of {vertices:,} vertices and {edges:,} edges, with a line for each "
            "vertex. hmetis takes a hypergraph, with a line for each net: write each edge as a net of two"
        )
        raise words.error(0, cause)
