"""Reading a table of text, beside np.loadtxt on a file with as many numbers."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np

import splitquat_dtype as sq

from .measure import called_in_new_process, peak_bytes, ratio, sized

KINDS = ["numbers", "short numbers", "labelled", "four columns", "elements", "short elements"]


def _write(kind, table, baseline):
    """Write a million numbers as a table of this kind, and as plain columns for np.loadtxt."""
    shapes = {"four columns": (250_000, 4), "elements": (500, 2000), "short elements": (500, 2000)}
    rows, columns = sized(*shapes.get(kind, (1000, 1000)))
    values = np.random.default_rng(0).standard_normal((rows, columns - columns % 4))
    if kind.startswith("short"):
        values = values.round(2)
    lines = [",".join(map(repr, row)) for row in values.tolist()]
    baseline.write_text("\n".join(lines))
    if kind.endswith("elements"):
        sq.io.save(table, sq.from_components(values.reshape(rows, -1, 4)))
        return
    if kind == "labelled":  # as pandas writes it
        heading = "".join(f",{at}" for at in range(values.shape[1]))
        lines = [heading, *(f"{at},{line}" for at, line in enumerate(lines))]
    table.write_text("w,x,y,z\n" * (kind == "four columns") + "\n".join(lines))


@contextlib.contextmanager
def _files(kind):
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "table.csv"), Path(folder, "baseline.csv")
        _write(kind, *paths)
        yield paths


def track_time(kind):
    """Time over that of np.loadtxt."""
    with _files(kind) as (table, baseline):
        return ratio(lambda: sq.io.load(table), lambda: np.loadtxt(baseline, delimiter=","), 2)


def _growth_of_peak(path):
    load = sq.io.load
    Path("/proc/self/clear_refs").write_text("5")  # The peak starts again from the present size.
    before = peak_bytes()
    load(path)
    return peak_bytes() - before


def track_memory(kind):
    """What loading adds to the peak memory, the result included, over the file's size."""
    with _files(kind) as (table, _):
        return called_in_new_process(_growth_of_peak, str(table)) / table.stat().st_size


def track_refusal():
    """Time to refuse a table of elements for max_bytes, over that to read it."""

    def refuse():
        with contextlib.suppress(ValueError):
            sq.io.load(table, max_bytes=1000)

    with _files("elements") as (table, _):
        return ratio(refuse, lambda: sq.io.load(table), 2)


track_time.params = track_memory.params = KINDS
