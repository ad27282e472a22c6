"""A measure with its exact derivatives at a point: its differentiated program, run in balls."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import prod
from typing import NamedTuple

from flint import arb
from sympy import Expr, S, Symbol

from reliasym.arithmetic.balls import Ball, BallArithmetic
from reliasym.derivation.analysis import Analysis
from reliasym.precision import working_precision
from reliasym.program.differentiation import differentiate
from reliasym.program.integrals.epochs import BallIntegrals
from reliasym.program.lowering import measure_program
from reliasym.program.running import run

_BITS = 256
_NUDGE_BITS = 200
_EDGES = {"real": (), "positive": (0,), "probability": (0, 1)}
_MOST_NODES = 3000  # with every clock in phases


class Nudge(NamedTuple):
    """A tiny move of the varied parameters, for a limit from one side: 0 grows, and other values shrink."""

    reversed: bool = False  # the other way, where the parameter's kind allows that
    bits: int = _NUDGE_BITS  # its size is about 2^-bits


class Gradient:
    """Of one measure, in the varied parameters."""

    def __init__(self, analysis: Analysis, measure: str, varied: Collection[str]) -> None:
        self._analysis = analysis
        self._measure = measure
        self.varied = sorted(varied)
        symbols = [Symbol(name) for name in self.varied]
        self._program = differentiate(measure_program(analysis, measure), measure, symbols)

    def at(self, point: Mapping[str, Expr], nudge: Nudge | None = None) -> tuple[Ball, dict[str, Ball]]:
        """The value, and the derivatives by name. They are NaN where the steps are 0/0, as at a rate of 0.

        A `nudge` takes the limit there.
        """
        # Rates that coincide in one distribution cancel as many digits as the nudge has, each.
        rates = max((len(law.arguments) for law in self._analysis.distributions.values()), default=0)
        with working_precision(_BITS + (_NUDGE_BITS * (2 + rates) if nudge else 0)):
            balls = BallArithmetic()
            for place, (name, exact) in enumerate(point.items()):
                value = balls(exact)
                if nudge and name in self.varied:
                    # Each moves by a different amount, so that equal parameters part.
                    move = arb(2) ** -nudge.bits * arb(place + 2).log()
                    if nudge.reversed and exact not in _EDGES[self._analysis.model.parameters[name].kind]:
                        move = -move
                    value = move if exact == 0 else value * (1 - move)
                balls.known[Symbol(name)] = value
            try:
                results = run(self._program, balls, BallIntegrals(balls))
            except ArithmeticError:
                return arb("nan"), dict.fromkeys(self.varied, arb("nan"))
        return results[self._measure], {name: results[Symbol(name)] for name in self.varied}


def simplest(analysis: Analysis) -> Analysis:
    """With every clock in phases if that is possible and small, since rates alone need no integral."""
    counts = {clock: law.phase_count or 1 for clock, law in analysis.distributions.items()}
    nodes = sum(prod(counts[clock] for clock in node.clocks) for node in analysis.process.nodes)
    if nodes <= _MOST_NODES and analysis.markov:
        return analysis.markov
    return analysis


def without_idle_arcs(analysis: Analysis, point: Mapping[str, Expr]) -> tuple[Analysis, set[str]]:
    """The system without the arcs whose weight is 0 at the point, and the parameters that make it so."""
    exact = {Symbol(name): value for name, value in point.items()}
    idle, causes = set(), set()
    for weight in {arc.weight for node in analysis.process.nodes for arc in node.arcs}:
        free = analysis.in_parameters(weight)
        if free.xreplace(exact) != S.Zero:
            continue
        idle.add(weight)
        for symbol in free.free_symbols:
            others = {other: value for other, value in exact.items() if other != symbol}
            if free.xreplace(others) != S.Zero:
                causes.add(symbol.name)
    nodes = tuple(
        replace(node, arcs=tuple(arc for arc in node.arcs if arc.weight not in idle))
        for node in analysis.process.nodes
    )
    return replace(analysis, process=replace(analysis.process, nodes=nodes)), causes
