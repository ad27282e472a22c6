"""A measure as an exact rational function of the uncertain parameters, and its proved extremes."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from sympy import Expr, Symbol

from reliasym.derivation.algebra.rings import MODERATE, Ratio, Ring
from reliasym.derivation.analysis import Analysis
from reliasym.errors import ReliasymError
from reliasym.model.conditions import conditions
from reliasym.program.lowering import measure_program
from reliasym.program.statements import Assignment
from reliasym.study.arguments import Floats
from reliasym.study.derivatives.gradients import simplest
from reliasym.study.uncertain.bernstein import Candidate, coefficients, least_point

_MOST_NODES = 200


class RationalMeasures:
    """Serves where every clock is phase-type, and the rates are rational in the parameters `varied`."""

    def __init__(self, analysis: Analysis, held: Mapping[str, Expr], varied: Sequence[str]) -> None:
        self._analysis = simplest(analysis)
        self._held = {Symbol(name): value for name, value in held.items()}
        self._symbols = [Symbol(name) for name in varied]
        self._ratios: dict[str, Ratio | None] = {}
        self._regular: dict[bytes, bool] = {}

    def extremes(self, measure: str, low: Floats, high: Floats) -> tuple[Candidate | None, Candidate | None]:
        """Where the measure is least and where it is greatest in the box, or None if it is not rational."""
        if (key := low.tobytes() + high.tobytes()) not in self._regular:
            self._regular[key] = self._is_regular(low, high)
        if not self._regular[key]:
            return None, None
        if measure not in self._ratios:
            self._ratios[measure] = self._measure_ratio(measure)
        ratio = self._ratios[measure]
        if ratio is None or (table := coefficients(ratio, low, high)) is None:
            return None, None
        found = (least_point(table, sign) for sign in (1, -1))
        least, greatest = (Candidate((1 - u) * low + u * high, is_proved) for u, is_proved in found)
        return least, greatest

    def _is_regular(self, low: Floats, high: Floats) -> bool:
        """Whether every rate and probability that varies stays above 0. At 0 a measure may jump."""
        if self._weights is None:
            return False
        for top, bottom in self._weights:
            table = coefficients([top * bottom], low, high)
            if table is None or (table[0] <= table[1]).any():
                return False
        return True

    @cached_property
    def _weights(self) -> list[Ratio] | None:
        analysis = self._analysis
        nodes = analysis.process.nodes
        if len(nodes) > _MOST_NODES or any(node.clocks for node in nodes):
            return None
        values = {arc.weight for node in nodes for arc in node.arcs}
        for condition in conditions(analysis.model, analysis.case):
            if condition.path[0] != "parameters":
                values.add(condition.value)
        free = {analysis.in_parameters(value).xreplace(self._held) for value in values}
        ring = Ring(self._symbols, MODERATE)
        try:
            return [
                self._in_order(ring, self._ratio(ring, value, {})) for value in free if value.free_symbols
            ]
        except (KeyError, ReliasymError, ZeroDivisionError):
            return None

    def _measure_ratio(self, measure: str) -> Ratio | None:
        if measure not in self._analysis.model.measure_names:
            return None
        ring = Ring(self._symbols, MODERATE)
        try:
            program = measure_program(self._analysis, measure)
            known = {symbol: self._ratio(ring, value, {}) for symbol, value in self._held.items()}
            for statement in program.statements:
                if not isinstance(statement, Assignment):
                    return None
                known[statement.name] = self._ratio(ring, statement.value, known)
            return self._in_order(ring, self._ratio(ring, program.results[measure], known))
        except (KeyError, ReliasymError, ZeroDivisionError):
            return None

    def _ratio(self, ring: Ring, value: Expr, known: Mapping[Expr, Ratio]) -> Ratio:
        """Raises KeyError for what is no rational function."""
        if value in known:
            return known[value]
        if value.is_Rational or value in self._symbols:
            return ring.ratio(value)
        if value.is_Pow and value.exp.is_Integer:
            top, bottom = (ring.power(p, abs(int(value.exp))) for p in self._ratio(ring, value.base, known))
            return (top, bottom) if value.exp > 0 else ring.lowest(bottom, top)
        if not (value.is_Add or value.is_Mul):
            raise KeyError(value)
        result, *others = (self._ratio(ring, part, known) for part in value.args)
        for other in others:
            result = ring.add(result, other) if value.is_Add else ring.multiply(result, other)
        return result

    def _in_order(self, ring: Ring, ratio: Ratio) -> Ratio:
        """With the variables in the order of the box, and not in the ring's own."""
        variables = [ring.context.gen(self._symbols.index(symbol)) for symbol in ring.generators]
        return ratio[0].compose(*variables), ratio[1].compose(*variables)
