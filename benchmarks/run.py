"""`make bench`: measure everything, and rewrite the figures of the book's performance page."""

import os
import platform
import re
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

from . import scale, speed
from .measure import python, table

FIGURES = Path(__file__).parents[1] / "book" / "measured.txt"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "cernml-extremum-seeking"))
    return (
        f"The machine: {os.cpu_count()} cores of {model[1] if model else platform.machine()}, "
        f"{platform.system()}, Python {platform.python_version()}, {packages}."
    )


def book() -> str:
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        log = python("-m", "escaise_lite", "build", "--seed", "1", "--out", out)
        seconds = time.perf_counter() - start
    rows = [[f"`{name}`", taken] for name, taken in sorted(re.findall(r"\] (\S+)\.ipynb, (\d+ s)", log))]
    rows.append(["Jupyter Book, afterwards", re.findall(r"Published in (\d+ s)", log)[0]])
    summary = (
        f"`escaise build --seed 1` takes **{seconds:.0f} s** with the compiled code cached. "
        "Notebooks run side by side, one for each core and at most four. "
        "Each time includes starting a kernel and importing the packages."
    )
    return "\n\n".join(["## The whole book", summary, table(["Part", "Time"], rows)])


if __name__ == "__main__":
    parts = []
    for measure in machine, speed.report, scale.report, book:
        parts.append(measure())
        print(parts[-1], end="\n\n", flush=True)
    FIGURES.write_text("\n\n".join(parts) + "\n", "utf-8")
