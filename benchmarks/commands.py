"""Whole commands: their start-up beside `import sympy`, and the time and memory of large derivations."""

import os
import subprocess
import sys

import families
from harness import in_turns, table

PAPERS = ("cold_standby", "boiler", "main_and_associates", "guarantee_period", "tippler_conveyor")


# A child's peak memory starts at its parent's, so a small process launches the command.
_LAUNCHER = """
import resource, subprocess, sys
done = subprocess.run([sys.executable, *sys.argv[1:]], capture_output=True, text=True)
if done.returncode:
    sys.exit(done.stderr.strip() or 1)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000, done.stdout)
"""


def measured(folder, *arguments):
    """Processor seconds, peak megabytes and the output. Byte code is cached, as in an installed package."""
    command = [sys.executable, "-c", _LAUNCHER, *map(str, arguments)]
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    seconds, megabytes, output = subprocess.check_output(
        command, cwd=folder, env=environment, text=True
    ).split(" ", 2)
    return float(seconds), float(megabytes), output


def start_up(folder):
    commands = [["--help"], ["list"], *(["derive", name, "--no-figures"] for name in PAPERS)]
    runs = {'`python -c "import sympy"`': ["-c", "import sympy"]}
    runs |= {f"`reliasym {' '.join(each)}`": ["-m", "reliasym", *each] for each in commands}
    times = in_turns(runs, lambda arguments: measured(folder, *arguments)[0])
    base = next(iter(times.values()))
    rows = [[title, f"{each:.2f}", f"{each / base:.1f}"] for title, each in times.items()]
    table(["command", "s", "times `import sympy`"], rows)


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
        seconds, megabytes, _ = measured(folder, "-m", "reliasym", "derive", path)
        rows.append([model.name, len(model.states), f"{seconds:.1f}", f"{megabytes:.0f}"])
    table(["model", "states", "derive (s)", "at most MB"], rows)
