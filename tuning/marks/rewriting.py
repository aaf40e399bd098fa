"""Source with other values at its marks: written as literals, or read when the program runs."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from pdgrade._tuning.marks.mark import Mark
from pdgrade._tuning.marks.tokens import BYTE_ORDER_MARK, Token

Edit = tuple[Token, str]

SEED_VARIABLE = "PDGRADE_SEED"  # for a program that reads the seed itself
# With this variable set, a program prints the name of each mark that it comes to.
TRACE_VARIABLE = "PDGRADE_TRACE"
TRACE_LINE = re.compile(r"pdgrade reads (\w+);")

# Valid in C and C++. It includes no header, which could change what the student's own names mean.
_READER = """\
#ifndef PDGRADE_READS_{key}
#define PDGRADE_READS_{key}
extern char *pdgrade_getenv(const char *) __asm__("getenv");
extern int pdgrade_dprintf(int, const char *, ...) __asm__("dprintf");
extern double pdgrade_strtod(const char *, char **) __asm__("strtod");
__attribute__((unused)) static double pdgrade_read_{key}(void) {{
    static __thread double value;
    static __thread int known;
    if (!known) {{
        const char *text = pdgrade_getenv("{variable}");
        char *end;
        value = text ? pdgrade_strtod(text, &end) : {default!r};
        known = 1;
        if (pdgrade_getenv("PDGRADE_TRACE")) pdgrade_dprintf(2, "pdgrade reads %s;\\n", "{key}");
    }}
    return value;
}}
#endif
"""
# A seed changes when the program's own would: at each draw from a source of entropy, and with the value of
# the clock or a variable. The first is the run's own, so that it can be written in.
_STREAM = """\
#ifndef PDGRADE_DRAWS_SEEDS
#define PDGRADE_DRAWS_SEEDS
__attribute__((weak)) unsigned pdgrade_seeds_drawn;
static unsigned pdgrade_later_seed(unsigned step) {
    unsigned bits = (unsigned)pdgrade_read_seed();
    if (!step) return bits;
    bits = bits * 0x9E3779B1u + step;
    bits = (bits ^ bits >> 16) * 0x85EBCA6Bu;
    bits = (bits ^ bits >> 13) * 0xC2B2AE35u;
    return (bits ^ bits >> 16) >> 1;
}
__attribute__((unused)) static unsigned pdgrade_draw_seed(void) {
    return pdgrade_later_seed(__sync_fetch_and_add(&pdgrade_seeds_drawn, 1));
}
__attribute__((weak)) unsigned pdgrade_values_seen, pdgrade_steps[1021][2];
__attribute__((unused)) static unsigned pdgrade_seed_for(unsigned value) {
    unsigned *known = pdgrade_steps[value % 1021];
    if (pdgrade_values_seen && value == pdgrade_later_seed(0)) return value; /* from another marked line */
    if (!known[1] || known[0] != value) {
        known[0] = value;
        known[1] = __sync_add_and_fetch(&pdgrade_values_seen, 1);
    }
    return pdgrade_later_seed(known[1] - 1);
}
#endif
"""
_ENTROPY = re.compile(r"random_device|\brd\s*\(|chrono")


def variable_of(mark: Mark) -> str:
    """Return the environment variable from which a rewritten program reads this mark's value."""
    return f"PDGRADE_TUNE_{mark.name}"


def rewritten(
    sources: Mapping[str, str],
    marks: Sequence[Mark],
    values: Mapping[str, float],
    at_run_time: Collection[Mark] = (),
) -> dict[str, str]:
    """Return the marked files. A mark that is neither read at run time nor in `values` stays as it is."""
    edits: dict[str, list[Edit]] = defaultdict(list)
    readers: dict[str, str] = defaultdict(str)
    for mark in marks:
        if mark in at_run_time:
            edits[mark.path] += _run_time_edits(mark)
            default = float(mark.literal.value)
            readers[mark.path] += _READER.format(key=mark.name, variable=variable_of(mark), default=default)
            readers[mark.path] += _STREAM if mark.literal.token.kind == "call" else ""
        elif mark.name in values:
            edits[mark.path].append((mark.literal.token, mark.literal.with_value(values[mark.name])))
    return {path: _with_readers(_edited(sources[path], edits[path]), readers[path]) for path in edits}


def _run_time_edits(mark: Mark) -> Iterator[Edit]:
    literal = mark.literal
    words = {token.text for token in literal.before}
    # A static member that is no constant expression can be initialised in its class only if it is inline.
    needs_inline = mark.line.in_class and "static" in words and "inline" not in words
    for token in literal.before:
        if token.text == "constexpr":
            yield token, "" if "const" in words else "const"
        elif token.text == "static" and needs_inline:
            yield token, "static inline"
    if literal.token.kind == "call":
        text = literal.token.text
        following = f"pdgrade_seed_for((unsigned)({text}))"
        yield literal.token, "((unsigned)pdgrade_draw_seed())" if _ENTROPY.search(text) else f"({following})"
        return
    kind = "double" if mark.range and not mark.range.whole and isinstance(literal.value, int) else None
    yield literal.token, f"(({kind or f'__typeof__({literal.token.text})'})pdgrade_read_{mark.name}())"


def _edited(source: str, edits: Sequence[Edit]) -> str:
    for token, text in sorted(set(edits), key=lambda edit: -edit[0].start):
        source = source[: token.start] + text + source[token.end :]
    return source


def _with_readers(source: str, readers: str) -> str:
    return f"{readers}#line 1\n{source.removeprefix(BYTE_ORDER_MARK)}" if readers else source
