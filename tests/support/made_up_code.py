"""Random C++ in the style of homework, and the disguises that a copy gets."""

import random
import re


def _value(rng, depth=0):
    name = f"v{rng.randrange(30)}"
    if depth > 2:
        return rng.choice([name, str(rng.randrange(100)), f"{name}.size()"])
    kind = rng.randrange(7)
    if kind < 3:
        return _value(rng, 3)
    inner = _value(rng, depth + 1)
    if kind < 5:
        return f"{inner} {rng.choice('+-*/')} {_value(rng, depth + 1)}"
    return rng.choice([f"{name}[{inner}]", f"{name}->v1[{inner}]", f"std::max({inner}, {name})"])


def _statement(rng, depth=0):
    name, kind = f"v{rng.randrange(30)}", rng.randrange(9 if depth < 2 else 5)
    if kind < 5:
        start = rng.choice([f"int {name} =", f"{name} +=", f"{name}[v2] =", f"{name}.v3 -="])
        return f"{start} {_value(rng)};" if kind else f"{name}.push_back({_value(rng)});"
    test = f"{_value(rng, 1)} {rng.choice(['<', '>', '==', '!='])} {_value(rng, 1)}"
    heads = [f"if ({test})", f"while ({test})", f"for (int v0 = 0; v0 < {name}.size(); v0++)"]
    body = "\n".join(_statement(rng, depth + 1) for _ in range(rng.randint(1, 3)))
    return f"{rng.choice(heads)} {{\n{body}\n}}"


def program(seed, functions=12):
    """The text of so many functions, each of about 0.7 KB."""
    rng = random.Random(seed)
    bodies = ("\n".join(_statement(rng) for _ in range(7)) for _ in range(functions))
    return "".join(f"void f{n}(int v1, Net& v2) {{\n{body}\n}}\n\n" for n, body in enumerate(bodies))


def disguised(text):
    """The same code with other names, types, constants, comments, layout and order, and a few new lines."""
    functions = [f.replace("{\n", "{\nlog(__LINE__);\n", 1) for f in reversed(text.split("\n\n"))]
    text = re.sub(r"\bv(\d+)", lambda name: f"my_{int(name[1]) * 7}", "\n".join(functions))
    text = re.sub(r"\b\d+\b", "42", text).replace("std::", "").replace("int ", "const long long ")
    return "using namespace std;\n" + text.replace(" {\n", " /* 改寫 */\n{\n\t").replace(";\n", "; // mine\n")
