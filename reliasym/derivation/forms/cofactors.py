"""N and D as sums over the states, Σ b_i·μ_i, with each cofactor b_i written once.

For x_i = f_i + Σ p_ij x_j, Cramer's rule gives x_0 = Σ b_i f_i / det. The cofactors obey the balance
equations b_j = Σ b_i p_ij for every j but 0. So only enough of them to break each cycle are written out.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from sympy import Add, Dummy, Expr, S

from reliasym.derivation.algebra.factoring import compact, length, mirrored, places_of_sums, with_row_sums
from reliasym.derivation.algebra.linear_systems import Row, expressions_of, solve_for
from reliasym.derivation.algebra.rings import READABLE, Ring
from reliasym.derivation.atoms import Atom, atom
from reliasym.derivation.equations import Equations, starred
from reliasym.derivation.forms.quotients import Level, Polynomials
from reliasym.derivation.forms.shortening import Form, check_size, cleared_form
from reliasym.model.parts import Measure
from reliasym.process.arcs import FAILURE
from reliasym.runtime.reachability import reachable

_DENOMINATOR = ""  # no measure has this name
_MOST_NODES = 24

_Matrix = tuple[tuple[int, Expr, tuple[tuple[int, Expr], ...]], ...]  # each node, its diagonal and its arcs


@dataclass(frozen=True)
class _Node:
    """diagonal·x_i = free + Σ arcs[j]·x_j, with a free term for each measure."""

    diagonal: Expr
    arcs: Mapping[int, Expr]
    free: Mapping[str, Expr]

    def rewritten(self, level: Level) -> "_Node":
        """At another level of detail, and multiplied through so that it holds no fraction."""
        keys = [*map(str, self.arcs), *(f"free {name}" for name in self.free)]
        values = dict(zip(keys, map(level, (*self.arcs.values(), *self.free.values())), strict=True))
        cleared = cleared_form(Form(values, self.diagonal))
        return _Node(
            cleared.denominator,
            {target: cleared.numerators[str(target)] for target in self.arcs},
            {name: cleared.numerators[f"free {name}"] for name in self.free},
        )


def mtsf_by_cofactors(equations: Equations, level: Level | None = None) -> Form | None:
    """The mean times over the chances of failure. `level` rewrites the entries. Failure must be certain."""

    def free(node: int) -> dict[str, Expr]:
        return {
            "mtsf": equations.duration(node),
            _DENOMINATOR: equations.probabilities[node].get(FAILURE, S.Zero),
        }

    nodes = _nodes(equations.probabilities, free, level)
    return _form(equations, nodes, equations.start, "C" if level else "c", sums_to_one=level is None)


def long_run_by_cofactors(
    equations: Equations, rewards: Mapping[str, Measure], level: Level | None = None
) -> Form | None:
    """What is earned over the mean times. None unless the system ends in one class that it moves within."""
    members, *others = equations.classes
    if others or equations.is_absorbing(members[0]):
        return None
    root = equations.start if equations.start in members else members[0]

    def free(node: int) -> dict[str, Expr]:
        earned = {name: equations.mean_reward(measure, node) for name, measure in rewards.items()}
        return {**earned, _DENOMINATOR: equations.duration(node)}

    # A visit to the root ends a cycle.
    arcs = {i: {j: p for j, p in equations.probabilities[i].items() if j != root} for i in members}
    return _form(equations, _nodes(arcs, free, level), root, "B" if level else "b", sums_to_one=level is None)


def lifetime_transform_by_cofactors(equations: Equations) -> Form | None:
    """The Laplace-Stieltjes transform of the time to failure."""
    return _transform(equations, lambda node: {"mtsf": equations.arcs[node].get(FAILURE, S.Zero)}, "c*")


def reward_transform_by_cofactors(equations: Equations, rewards: Mapping[str, Measure]) -> Form | None:
    """The Laplace transforms of the rates at which the rewards are earned."""
    return _transform(
        equations, lambda i: {name: equations.reward(m, i) for name, m in rewards.items()}, "b*"
    )


def _transform(equations: Equations, free: Callable[[int], Mapping[str, Expr]], kind: str) -> Form | None:
    """The determinant is expanded along the column of the initial state."""
    start = equations.start

    def terms(node: int) -> dict[str, Expr]:
        column = int(node == start) - equations.arcs[node].get(start, S.Zero)
        return {name: starred(term) for name, term in {**free(node), _DENOMINATOR: column}.items()}

    arcs = {i: {j: starred(p) for j, p in row.items() if j != start} for i, row in equations.arcs.items()}
    return _form(equations, _nodes(arcs, terms, None), start, kind, sums_to_one=False)


def _nodes(
    arcs: Mapping[int, Mapping[int, Expr]], free: Callable[[int], Mapping[str, Expr]], level: Level | None
) -> dict[int, _Node]:
    if len(arcs) > _MOST_NODES:
        return {}
    nodes = {i: _Node(S.One, {j: p for j, p in row.items() if j in arcs}, free(i)) for i, row in arcs.items()}
    return {i: node.rewritten(level) for i, node in nodes.items()} if level else nodes


def _form(
    equations: Equations, nodes: Mapping[int, _Node], root: int, kind: str, sums_to_one: bool
) -> Form | None:
    if not nodes:
        return None
    names = {i: atom(kind, equations.kernel.process.label(i)) for i in nodes}
    matrix = tuple((i, node.diagonal, tuple(node.arcs.items())) for i, node in nodes.items())
    written = dict(_cofactors(matrix, root, equations.unit_sums if sums_to_one else None))
    order = _with_balance(nodes, root, names, written)
    if any(node.diagonal != 1 for node in nodes.values()):
        written |= _without_common_factor(
            {i: b for i, b in written.items() if not b.has(*names.values())}, root
        )
    meanings: dict[Expr, Expr] = {}
    definitions: dict[Atom, Expr] = {}
    for i in order:
        value = written[i].xreplace(meanings)
        twin = next((name for name, earlier in definitions.items() if earlier == value), None)
        if value.is_Atom or twin:
            meanings[names[i]] = twin or value
        else:
            definitions[names[i]] = value

    def total(measure: str) -> Expr:
        terms = (names[i] * node.free[measure] for i, node in nodes.items())
        return Add(*(term.xreplace(meanings) for term in terms))

    numerators = {measure: total(measure) for measure in nodes[root].free}
    denominator = numerators.pop(_DENOMINATOR)
    return Form(numerators, denominator, definitions).only(list(numerators))


def _without_common_factor(explicit: Mapping[int, Expr], root: int) -> dict[int, Expr]:
    """The scale of the cofactors is free, since it cancels in N/D."""
    cleared = cleared_form(Form({str(i): value for i, value in explicit.items()}, explicit[root]))
    return {int(i): value for i, value in cleared.numerators.items()}


@lru_cache(maxsize=32)  # the cases of a report and its summary ask for the same ones
def _cofactors(matrix: _Matrix, root: int, unit_sums: tuple[Expr, ...] | None) -> Mapping[int, Expr]:
    """With `unit_sums`, they are shortened by these sums of probabilities, each of which is 1."""
    stand_ins: dict[Expr, Expr] = {}

    def whole(factor: Expr) -> Expr:
        """A sum stays in one piece, and is not multiplied out."""
        sums = (part for part in factor.atoms(Add) if unit_sums is None)
        return mirrored(
            factor.xreplace({part: stand_ins.setdefault(part, Dummy(str(part))) for part in sums})
        )

    nodes = [i for i, _, _ in matrix]
    rows = {
        i: Row(whole(diagonal), {j: whole(p) for j, p in arcs}, [S(int(i == j)) for j in nodes])
        for i, diagonal, arcs in matrix
    }
    ring = Ring(expressions_of(rows), READABLE)
    tops = dict(zip(nodes, solve_for(ring, rows, root)[0], strict=True))
    check_size(Polynomials(ring, {str(i): top for i, top in tops.items()}, ring.one))
    sign = -1 if not stand_ins and ring.looks_negative(tops[root]) else 1
    full_rows = places_of_sums(ring, unit_sums or ())
    sums = {stand_in: part for part, stand_in in stand_ins.items()}
    return {
        i: mirrored(compact(ring, with_row_sums(ring, sign * top, full_rows))).xreplace(sums)
        for i, top in tops.items()
    }


def _with_balance(
    nodes: Mapping[int, _Node], root: int, names: Mapping[int, Atom], written: dict[int, Expr]
) -> list[int]:
    """Puts the balance equations in `written` where they are shorter. Gives an order of definition."""
    sources = {j: [i for i, node in nodes.items() if j in node.arcs and i != j] for j in nodes if j != root}
    balances = {
        j: Add(*(names[i] * nodes[i].arcs[j] for i in before)) / (nodes[j].diagonal - nodes[j].arcs.get(j, 0))
        for j, before in sources.items()
    }
    uses: dict[int, list[int]] = {j: [] for j in nodes}
    for j in sorted(balances, key=lambda j: length(balances[j]) - length(written[j])):
        if length(balances[j]) < length(written[j]) and j not in reachable(sources[j], uses.__getitem__):
            written[j], uses[j] = balances[j], sources[j]
    order: list[int] = []
    while len(order) < len(nodes):
        order.append(next(j for j in nodes if j not in order and set(uses[j]) <= set(order)))
    return order
