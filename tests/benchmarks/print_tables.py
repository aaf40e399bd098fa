"""Prints the solvers' figures for docs/ as tables, from the files that --benchmark-json saved."""

import json
import sys
from collections import defaultdict
from pathlib import Path


def figure(value):
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def cells(info, seconds):
    objectives = info.get("objectives", [])
    row = {"Case": info["case"]}
    if "ratio" in info:
        row["Ratio"] = str(info["ratio"] or "")
    row["Seconds"] = figure(seconds) if seconds < 10 else f"{seconds:.0f}"
    row["Result"] = figure(info["objective"])
    if len(objectives) > 1:
        row["Range"] = f"{figure(min(objectives))} to {figure(max(objectives))}"
    for name, other in info.get("against", {}).items():
        row[name] = figure(other)
        row[f"Against {name}"] = f"{info['objective'] / other - 1:+.1%}"
    return row | {name: figure(value) for name, value in info.get("also", {}).items()}


def main(paths):
    tables = defaultdict(list)
    for path in paths:
        for benchmark in json.loads(Path(path).read_text())["benchmarks"]:
            for info in benchmark["extra_info"].get("rows", [benchmark["extra_info"]]):
                if "case" in info:
                    row = cells(info, info.get("seconds", benchmark["stats"]["median"]))
                    tables[benchmark["name"].partition("[")[0]].append(row)
    for name, rows in tables.items():
        print(f"\n{name}\n")
        for line in (rows[0], ["---"] + ["--:"] * (len(rows[0]) - 1), *(row.values() for row in rows)):
            print(f"| {' | '.join(line)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
