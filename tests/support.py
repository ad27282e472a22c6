"""What tests in several areas share."""

import importlib.util
import shutil
from pathlib import Path

import pytest

from reliasym import load, resources

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PAPERS = ("cold_standby", "boiler", "main_and_associates", "guarantee_period", "tippler_conveyor")


def needs_program(name):
    return pytest.mark.skipif(shutil.which(name) is None, reason=f"{name} is not installed")


def needs_module(name):
    return pytest.mark.skipif(importlib.util.find_spec(name) is None, reason=f"{name} is not installed")


def bundled_cases():
    """Every bundled model's name, with each of its cases."""
    return [(name, case) for name in resources.bundled() for case in load(name).cases or [None]]
