"""Prints the tables of docs/floorplanning.md from the files that --benchmark-json saved."""

import json
import sys
from collections import defaultdict
from pathlib import Path


def figure(value):
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def cells(benchmark):
    info = benchmark["extra_info"]
    row = {
        "Case": info["case"],
        "Ratio": str(info["ratio"] or ""),
        "Seeds": str(len(info["objectives"])),
        "Seconds": f"{benchmark['stats']['median']:.0f}",
        "Median": figure(info["objective"]),
        "Best": figure(min(info["objectives"])),
        "Worst": figure(max(info["objectives"])),
    }
    for name, other in info.get("against", {}).items():
        row[name.capitalize()] = figure(other)
        row[f"Against {name}"] = f"{info['objective'] / other - 1:+.2%}"
    return row


def main(paths):
    tables = defaultdict(list)
    for path in paths:
        for benchmark in json.loads(Path(path).read_text())["benchmarks"]:
            tables[benchmark["name"].partition("[")[0]].append(cells(benchmark))
    for name, rows in tables.items():
        print(f"\n{name}\n")
        for line in (rows[0], ["---"] + ["--:"] * (len(rows[0]) - 1), *(row.values() for row in rows)):
            print(f"| {' | '.join(line)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
