"""Prints the speed table from the newest asv results. With a file name, also plots pinv's rows."""

import itertools
import json
import math
import sys
from pathlib import Path

FASTER, SLOWER = "at least", "at most"
PINV, MATMUL, MULTIPLY = (
    "pinv.track_speedup",
    "products.track_matmul",
    "products.Multiply.track_speedup",
)
OTHER, LARGE = "products.OtherMatmul.track_time", "lazy.LargerThanMemory.track_"
# A heading that says what the ratio is; then rows of work, benchmark, parameters and target.
TABLES = {
    ("Times faster than by hand", FASTER): [
        ("pinv, Gaussian 50×60", PINV, "50x60", 7),
        ("pinv, Gaussian 200×250", PINV, "200x250", 6.5),
        ("pinv, Gaussian 1000×1250", PINV, "1000x1250", 6.5),
        ("pinv, Gaussian 500×500", PINV, "500x500", 5),
        ("pinv, Gaussian 4000×100", PINV, "4000x100", 14),
        ("pinv, 600×300, κ = 1e8", PINV, "ill-conditioned", 3),
        ("pinv, 300×400, 20 latent components", PINV, "low-rank", 6),
        ("pinv, 20,000 3×3 matrices", PINV, "stack", 25),
        ("pinv, 200×240, spectrum from 1 to 1e-20", PINV, "no-gap", 0.85),
        ("pinv, float32 200×250", PINV, "200x250-f32", None),
        ("pinv, float32 1000×1250", PINV, "1000x1250-f32", None),
        ("lstsq, Gaussian 4000×100, 5 right sides", "solvers.track_lstsq_speedup", "", 2),
    ],
    ("Times faster than the named baseline", FASTER): [
        ("`a * b`, 1e6 elements: numpy-quaternion", MULTIPLY, "numpy-quaternion 1000000", 1.5),
        ("`a * b`, one element: numpy-quaternion", MULTIPLY, "numpy-quaternion 1", 0.33),
        ("`a * b`, 1e6 elements: quaternionic", MULTIPLY, "quaternionic 1000000", None),
        ("`a * b`, one element: quaternionic", MULTIPLY, "quaternionic 1", None),
        ("newton_schulz: LS–Gram as written", "solvers.track_newton_schulz_speedup", "plain", 1.5),
        ("newton_schulz: LS–Gram, lean", "solvers.track_newton_schulz_speedup", "lean", None),
        ("cur, optimal middle: SVD of σ", "solvers.track_cur_speedup", "optimal", 5),
        ("cur, cross middle: SVD of σ", "solvers.track_cur_speedup", "cross", 5),
    ],
    ("Time over one bare gemm", SLOWER): [
        ("`@`, n = 256", MATMUL, "256", 1.3),
        ("`@`, n = 1000", MATMUL, "1000", 1),
        ("`@`, n = 2000", MATMUL, "2000", 1),
        ("`@`, float32, n = 1000", MATMUL, "1000-f32", None),
        ("matrix @ vector, n = 2000", MATMUL, "2000-vector", 1.2),
        ("by hand, n = 1000", OTHER, "by-hand", None),
        ("qmatmul (Hamilton quaternions), n = 1000", OTHER, "qmatmul", None),
        ("QuatIca (Hamilton quaternions), n = 1000", OTHER, "QuatIca", None),
    ],
    ("Cost over the named baseline", SLOWER): [
        ("import: `import numpy`", "start_up.track_import", "", 1.5),
        (
            "first pinv, cold cache: `import numba, scipy.linalg`",
            "start_up.track_first_pinv",
            "",
            3,
        ),
        ("peak extra memory of pinv, 1000×1250: by hand", "pinv.track_memory", "", 0.5),
        ("the worst of 19 solvers at n = 200: by hand", "solvers.track_time", "*", 1.1),
        (
            "pinv's time per operation, 400×500 to 2000×2500: 200×250",
            "pinv.track_time_growth",
            "*",
            1,
        ),
        ("pinv's memory per element, the same sizes: 200×250", "pinv.track_memory_growth", "*", 1),
        (
            "newton_schulz, Gaussian 200×250: pinv by hand",
            "solvers.track_newton_schulz_time",
            "True",
            None,
        ),
        ("the same with `scaled=False`", "solvers.track_newton_schulz_time", "False", None),
        ("lazy pinv, 160,000×25: TSQR by hand", "lazy.track_pinv", "", 1.5),
    ],
    ("Lazy lstsq, 10,000,000×25 (8 GB)", SLOWER): [
        ("seconds", LARGE + "seconds", "", None),
        ("peak GB of a worker", LARGE + "peak_gigabytes", "", 1),
        ("time per row, over that with a tenth of the rows", LARGE + "growth", "", None),
    ],
}


def newest_results():
    """{benchmark: {parameters: value}}; "*" stands for the largest over all parameters."""
    paths = (Path(__file__).parent / ".asv/results").glob("*/*-*.json")
    stored = json.loads(max(paths, key=lambda path: path.stat().st_mtime).read_text())
    results = {}
    for name, (values, parameters, *_) in stored["results"].items():
        keys = (" ".join(each).replace("'", "") for each in itertools.product(*parameters))
        pairs = zip(keys, values or [], strict=False)
        results[name] = {key: x for key, x in pairs if x is not None and not math.isnan(x)}
        results[name]["*"] = max(results[name].values(), default=None)
    return results


def print_tables(results):
    for (heading, sense), rows in TABLES.items():
        print(f"\n| Work | {heading} | Target |\n|---|---|---|")
        for work, name, parameters, target in rows:
            if (value := results.get(name, {}).get(parameters)) is None:
                continue
            missed = target and (value < target if sense == FASTER else value > target)
            goal = f"{sense} {target}{', **missed**' * bool(missed)}" if target else ""
            print(f"| {work} | {value:.{1 if value >= 3 else 2}f} | {goal} |")


def plot(results, path):
    import matplotlib.pyplot as plt

    rows = [row for row in next(iter(TABLES.values())) if row[1] == PINV][::-1]
    ax = plt.subplots(figsize=(7.5, 4), layout="constrained")[1]
    bars = ax.barh(
        [row[0].removeprefix("pinv, ") for row in rows], [results[PINV][row[2]] for row in rows]
    )
    ax.bar_label(bars, fmt="%.1f×", padding=3)
    ax.axvline(1, color="grey", linestyle=":")
    ax.set(xlabel="np.linalg.pinv: times faster than embedding by hand", xmargin=0.15)
    ax.figure.savefig(path, dpi=90)


if __name__ == "__main__":
    print_tables(newest_results())
    for argument in sys.argv[1:]:
        plot(newest_results(), argument)
