"""Linear equations solved as polynomials, by sparse fraction-free elimination."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sympy import Expr

from reliasym.derivation.algebra.rings import Polynomial, Ring
from reliasym.process.graphs import elimination_order, predecessors


@dataclass(frozen=True)
class Row:
    """diagonal·x_i = free + Σ arcs[j]·x_j, for several free terms at once."""

    diagonal: Expr
    arcs: Mapping[int, Expr]
    free: Sequence[Expr]


def expressions_of(rows: Mapping[int, Row]) -> Iterable[Expr]:
    return (value for row in rows.values() for value in (row.diagonal, *row.arcs.values(), *row.free))


def solve_for(ring: Ring, rows: Mapping[int, Row], root: int) -> tuple[list[Polynomial], Polynomial]:
    """x_root for each free term: the numerators, and their shared denominator. Other targets count as 0."""
    graph = {node: [target for target in row.arcs if target in rows] for node, row in rows.items()}
    diagonals, arcs, free = {}, {}, {}
    for node, row in rows.items():
        values = (row.diagonal, *(row.arcs[target] for target in graph[node]), *row.free)
        diagonal, *rest = ring.cleared(map(ring.ratio, values))
        arcs[node] = dict(zip(graph[node], rest, strict=False))
        diagonals[node], free[node] = diagonal - arcs[node].pop(node, 0), rest[len(graph[node]) :]
    before = predecessors(arcs)
    for node in elimination_order(graph, root)[:-1]:
        for source in sorted(before[node]):
            scale, weight = ring.lowest(diagonals[node], arcs[source].pop(node))
            merged = {target: ring.times(scale, entry) for target, entry in arcs[source].items()}
            for target, entry in arcs[node].items():
                merged[target] = merged.get(target, ring.zero) + ring.times(weight, entry)
            diagonal = ring.times(scale, diagonals[source]) - merged.pop(source, 0)
            pairs = zip(free[source], free[node], strict=True)
            sums = [ring.times(scale, own) + ring.times(weight, other) for own, other in pairs]
            diagonals[source], *rest = without_common_factor(ring, [diagonal, *merged.values(), *sums])
            arcs[source] = {
                target: entry for target, entry in zip(merged, rest, strict=False) if not entry.is_zero()
            }
            free[source] = rest[len(merged) :]
            for target in merged:
                if target in arcs[source]:
                    before[target].add(source)
                else:
                    before[target].discard(source)
        for target in arcs.pop(node):
            before[target].discard(node)
        del diagonals[node], free[node]
    denominator, *numerators = without_common_factor(ring, [diagonals[root], *free[root]])
    return numerators, denominator


def without_common_factor(ring: Ring, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
    shortest_first = sorted((polynomial for polynomial in polynomials if not polynomial.is_zero()), key=len)
    if not shortest_first:
        return list(polynomials)
    common = shortest_first[0].gcd(shortest_first[0] * 0)  # with a positive sign
    for polynomial in shortest_first[1:]:
        if common.is_one():
            return list(polynomials)
        common = ring.gcd(common, polynomial)
    return [polynomial / common for polynomial in polynomials]
