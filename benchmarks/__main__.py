"""python benchmarks [formulas] [evaluators] [start-up] [scale]: prints the tables of docs/performance.md."""

import sys
import tempfile
from pathlib import Path

import commands
import evaluators
import formulas

PARTS = {
    "formulas": formulas.run,
    "evaluators": evaluators.run,
    "start-up": commands.start_up,
    "scale": commands.scale,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](Path(folder))
