"""Prints the tables from the newest asv results. With a file name, also draws pinv's map."""

import itertools
import json
import math
import sys
from pathlib import Path

import numpy as np
from rows import CALLS, GRIDS, LARGEST, TABLES, Row

STORED = Path(__file__).parent / ".asv"


def newest_results():
    """{benchmark: {parameters: value}}, without what was skipped."""
    paths = STORED.glob("results/*/*-*.json")
    stored = json.loads(max(paths, key=lambda path: path.stat().st_mtime).read_text())
    results = {}
    for name, (values, parameters, *_) in stored["results"].items():
        keys = itertools.product(*([text.strip("'") for text in axis] for axis in parameters))
        pairs = zip(keys, values or [], strict=False)
        results[name] = {key: x for key, x in pairs if x is not None and not math.isnan(x)}
    return results


def value_of(row, results):
    values = {" ".join(key): x for key, x in results.get(row.benchmark, {}).items()}
    if row.parameters == LARGEST:
        return max(values.values(), default=None)
    return values.get(row.parameters)


def shown(value):
    return "" if value is None else f"{value:.{1 if value >= 3 else 2}f}"


def print_tables(results):
    for (left, right), rows in TABLES.items():
        print(f"\n| {left} | {right} |\n|---|---|")
        for row in rows:
            if (value := value_of(row, results)) is not None:
                print(f"| {row.work} | {shown(value)} |")


def print_grids(results):
    for corner, benchmark, rows, columns, joint in GRIDS:
        print(f"\n| {corner} | {' | '.join(columns.values())} |\n|---{'|---' * len(columns)}|")
        for key, heading in rows.items():
            values = (value_of(Row("", benchmark, key + joint + x), results) for x in columns)
            print(f"| {heading} | {' | '.join(map(shown, values))} |")


def print_calls(results):
    """One row for each whole number, with the calls whose worst ratio is at most that."""
    for benchmark, heading in CALLS.items():
        worst = {}
        for (call, *_), value in results.get(benchmark, {}).items():
            worst[call] = max(value, worst.get(call, 0))
        limits = {call: math.ceil(value) for call, value in worst.items()}
        print(f"\n| Time over that on σ | {heading} |\n|---|---|")
        for limit, calls in itertools.groupby(sorted(worst, key=worst.get), limits.get):
            print(f"| Up to {limit} | {', '.join(f'`{call}`' for call in calls)} |")


def draw_map(path, shapes, kinds, cells):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, len(cells), figsize=(13, 8), sharey=True, layout="constrained")
    for ax, (dtype, grid) in zip(axes, cells.items(), strict=True):
        ax.imshow(np.log2(grid), cmap="RdBu", vmin=-4, vmax=4, aspect="auto")
        for (row, column), value in np.ndenumerate(grid):
            text = f"{value:.{2 if value < 0.995 else 1 if value < 9.95 else 0}f}"
            ax.text(column, row, text, ha="center", va="center", color="w" if value > 5 else "k")
        ax.set_xticks(range(len(shapes)), [x.replace("x", "×") for x in shapes], rotation=30)
        ax.set_yticks(range(len(kinds)), kinds)
        ax.set_title(dtype)
    figure.suptitle("np.linalg.pinv: times faster than embedding by hand")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    for show in (print_grids, print_calls, print_tables):
        show(newest_results())
    for argument in sys.argv[1:]:
        draw_map(argument, **json.loads((STORED / "sweep.json").read_text()))
