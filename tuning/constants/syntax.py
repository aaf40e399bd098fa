"""Syntax trees of C and C++ files, by tree-sitter. A node's bytes are its characters in the source."""

import re
from collections.abc import Iterable, Iterator

import tree_sitter_cpp
from tree_sitter import Language, Node, Parser

from pdgrade._tuning.marks.tokens import ENCODING, source_lines

MACRO = "macro_"  # the type of the variable that stands for a macro
ENGINE = re.compile(r"mt19937(_64)?|default_random_engine|minstd_rand0?|ranlux\w+|knuth_b")

_LANGUAGE = Language(tree_sitter_cpp.language())
_DEFINITION = re.compile(r"(?m)^[ \t]*(# *define)[ \t]+\w+(\([^()\n]*\)|[ \t])((?:\\\s*\n|.)*)\n")
_STATEMENT = re.compile(r"[;{}#\"]|\b(for|while|if|do|return)\b")
_NUMBER = re.compile(r"(?<!\w)\d|\b(time|clock|rand|exp)\s*\(|random_device")
_WRAPPERS = ("parenthesized_expression", "cast_expression")
_CASTS = ("static_cast", "double", "float", "int", "long", "unsigned", "size_t")


def engines_in(sources: Iterable[str]) -> re.Pattern[str]:
    """Return the names of the standard generators, and those that the program gives them."""
    engine = rf"(?:std::)?(?:{ENGINE.pattern})"
    alias = re.compile(rf"using\s+(?P<before>\w+)\s*=\s*{engine}|typedef\s+{engine}\s+(?P<after>\w+)")
    names = [found["before"] or found["after"] for source in sources for found in alias.finditer(source)]
    return re.compile("|".join([ENGINE.pattern, *names]))


def parse(source: str, engines: re.Pattern[str]) -> Node:
    text = _with_macros_as_variables(_plain(source) + "\n")
    code = bytearray(text.encode(ENCODING))
    parser = Parser(_LANGUAGE)
    # Not knowing which names are types, the grammar takes `Annealer sa(t, r);` for a function's declaration.
    for node in list(walk(parser.parse(bytes(code)).root_node)):
        if node.type == "parameter_list" and _lists_arguments(node, engines):
            code[node.start_byte] = ord("{")
            code[node.end_byte - 1] = ord("}")
    return parser.parse(bytes(code)).root_node


def _lists_arguments(parameters: Node, engines: re.Pattern[str]) -> bool:
    declaration = parameters.parent and parameters.parent.parent
    if not declaration or declaration.type != "declaration":
        return False
    is_local = any(each.type == "compound_statement" for each in ancestors(declaration))
    is_engine = bool(engines.fullmatch(name_of(part(declaration, "type"))) and arguments_of(parameters))
    has_names = any(name_node(part(each, "declarator")) for each in arguments_of(parameters))
    return (is_local or is_engine) and not has_names


def _plain(source: str) -> str:
    """Blank out the comments and whatever is not ASCII, and end each line with a line feed."""
    characters = list(source)
    for line in source_lines(source):
        for comment in line.comments:
            characters[comment.start : comment.end] = re.sub(r"[^\r\n]", " ", comment.text)
    text = "".join(characters).replace("\r\n", " \n").replace("\r", "\n")
    return re.sub(r"[^\n -~]", " ", text).replace("\\ \n", " \\\n")


def _with_macros_as_variables(text: str) -> str:
    """The grammar leaves a macro's body unparsed, so one that computes a number is made a declaration."""

    def declaration(found: re.Match[str]) -> str:
        body = found[3].replace("\\", " ")
        if _STATEMENT.search(body) or not _NUMBER.search(body):
            return found[0]
        indent = text[found.start() : found.start(1)]
        name = text[found.end(1) : found.start(2)]
        return f"{indent}{MACRO:{len(found[1])}}{name}{'=':{len(found[2])}}{body};"

    return _DEFINITION.sub(declaration, text)


def walk(root: Node) -> Iterator[Node]:
    """Yield a node and all below it in source order, but for what `#if 0` leaves out."""
    stack = [root]
    while stack:
        node = stack.pop()
        yield node
        if node.type == "preproc_if" and text_of(part(node, "condition")) == "0":
            stack += node.children_by_field_name("alternative")
        else:
            stack += reversed(node.named_children)


def ancestors(node: Node) -> Iterator[Node]:
    parent = node.parent
    while parent:
        yield parent
        parent = parent.parent


def part(node: Node | None, field: str) -> Node | None:
    return node.child_by_field_name(field) if node else None


def text_of(node: Node | None) -> str:
    return node.text.decode(ENCODING) if node and node.text else ""


def operator_of(node: Node) -> str:
    return text_of(part(node, "operator"))


def name_node(node: Node | None) -> Node | None:
    """Return the last name in a declarator, a type, or an expression such as `std::exp` or `a->b`."""
    while node and node.type not in ("identifier", "field_identifier", "type_identifier"):
        if node.type in ("reference_declarator", "parenthesized_declarator"):
            node = node.named_children[-1] if node.named_children else None
        else:
            node = part(node, "declarator") or part(node, "field") or part(node, "name")
    return node


def name_of(node: Node | None) -> str:
    return text_of(node if node and node.type == "primitive_type" else name_node(node))


def arguments_of(node: Node | None) -> list[Node]:
    return [child for child in node.named_children if not child.is_extra] if node else []


def callee_of(arguments: Node) -> str:
    """Return the function, the class or the member that a list of arguments is given to."""
    user = arguments.parent
    assert user
    if user.type == "call_expression":
        return name_of(part(user, "function"))
    if user.type == "field_initializer":
        return name_of(user.named_children[0])
    return name_of(part(user.parent if user.type == "init_declarator" else user, "type"))


def is_cast(node: Node) -> bool:
    """Whether a node only passes on the value of the expression in it."""
    is_call = node.type == "call_expression" and name_of(part(node, "function")) in _CASTS
    return is_call or node.type in _WRAPPERS


def bare(node: Node) -> Node:
    """Return an expression without the brackets and casts round it."""
    while is_cast(node):
        inner = arguments_of(part(node, "arguments") or node)
        if not inner:
            break
        node = inner[-1]
    return node


def function_of(node: Node) -> Node | None:
    return next((each for each in ancestors(node) if each.type == "function_definition"), None)
