"""Whole commands: their start-up beside `import sympy`, and their time and memory on large models."""

import os
import subprocess
import sys
import time

import families
from harness import table

PAPERS = ("cold_standby", "boiler", "main_and_associates", "guarantee_period", "tippler_conveyor")


def _measured(folder, *arguments, repeats=1):
    """The least seconds, and the peak megabytes."""
    runs = []
    for _ in range(repeats):
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, f"{arguments} failed"
        runs.append((time.perf_counter() - began, usage.ru_maxrss / 1000))
    return min(runs)


def start_up(folder):
    base = _measured(folder, "-c", "import sympy", repeats=9)[0]
    commands = [["--help"], ["list"], *(["derive", name, "--no-figures"] for name in PAPERS)]
    times = {" ".join(each): _measured(folder, "-m", "reliasym", *each, repeats=5)[0] for each in commands}
    rows = [[f"`reliasym {command}`", f"{each:.2f}", f"{each / base:.1f}"] for command, each in times.items()]
    table(
        ["command", "s", "times `import sympy`"],
        [['`python -c "import sympy"`', f"{base:.2f}", "1.0"], *rows],
    )


def scale(folder):
    rows = []
    for model in (
        families.banded(200),
        families.banded(2000),
        families.two_pools(19),
        families.general_repair(50),
    ):
        path = folder / f"{model.name}.toml"
        path.write_text(model.to_toml())
        runs = [
            _measured(folder, "-m", "reliasym", command, path) for command in ("derive", "generate", "eval")
        ]
        rows.append(
            [
                model.name,
                len(model.states),
                *(f"{each:.1f}" for each, _ in runs),
                f"{max(peak for _, peak in runs):.0f}",
            ]
        )
    table(["model", "states", "derive (s)", "generate (s)", "eval (s)", "peak MB"], rows)
