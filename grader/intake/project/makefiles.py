"""Reading a Makefile without running it, well enough to tell what a goal makes and uses.

Functions and pattern rules are not evaluated, and both branches of a conditional count.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

_ASSIGNMENT = re.compile(r"(?:(?:export|override)\s+)?([\w.]+)\s*([:?+!]{0,2})=(.*)")
_RULE = re.compile(r"([^:=]+)::?([^;]*)(?:;(.*))?")
_VARIABLE = re.compile(r"\$[({]([\w.]+)[)}]")
_MAX_DEPTH = 8
_MAX_EXPANDED_CHARACTERS = 2**22


class Makefile:
    def __init__(self, text: str) -> None:
        self.variables: dict[str, str] = {"MAKE": "make", "AR": "ar", "RM": "rm"}
        self.prerequisites: dict[str, list[str]] = {}
        self.recipes: dict[str, list[str]] = defaultdict(list)
        self._characters_left = _MAX_EXPANDED_CHARACTERS
        targets: list[str] = []
        for whole in re.sub(r"\\\r?\n", " ", text[: 2**18]).splitlines():
            line = whole.partition("#")[0].strip()
            if whole.startswith("\t") and targets:
                for target in targets:
                    self.recipes[target].append(line)
            elif assignment := _ASSIGNMENT.fullmatch(line):
                name, operator, value = assignment.groups()
                before = self.variables.get(name, "") if operator == "+" else ""
                self.variables[name] = f"{before} {value.strip()}".strip()
            elif ":" in line and (rule := _RULE.fullmatch(self.expand(line))):
                targets = rule[1].split()[:50]
                needed = rule[2].split()[:1000]
                for target in targets:
                    self.prerequisites.setdefault(target, []).extend(needed)
                    self.recipes[target] += filter(None, [rule[3]])

    def expand(self, text: str) -> str:
        """Replace the plain variables in a text, until a bound on the whole file's growth is reached."""

        def value(found: re.Match[str]) -> str:
            replacement = self.variables.get(found[1], "")
            self._characters_left -= len(replacement)
            return replacement if self._characters_left > 0 else ""

        for _ in range(_MAX_DEPTH):
            text = _VARIABLE.sub(value, text)
        return text

    def reached(self, goals: Sequence[str] = ()) -> list[str]:
        """Return the targets and files that making these goals visits. With none, the default goal counts."""
        plain = (t for t in self.prerequisites if "%" not in t and (not t.startswith(".") or "/" in t))
        default = self.expand(self.variables.get(".DEFAULT_GOAL", "")) or next(plain, "")
        visited = [goal for goal in goals if goal in self.prerequisites] or [default]
        seen = set(visited)
        for target in visited:
            new = [p for p in dict.fromkeys(self.prerequisites.get(target, ())) if p not in seen]
            visited += new
            seen.update(new)
        return visited

    def commands(self, goals: Sequence[str] = ()) -> list[str]:
        """Return the recipe lines that making these goals runs."""
        lines = ((target, line) for target in self.reached(goals) for line in self.recipes.get(target, ()))
        return [self.expand(line).replace("$@", target).lstrip("@-+ ") for target, line in lines]
