"""Results that only claims ask for, as named steps: transforms from any state, and counts of visits."""

from collections.abc import Callable
from functools import partial

from sympy import Add, Expr, S

from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import LAPLACE, atom
from reliasym.derivation.elimination import Elimination, Steps, StepWriter
from reliasym.derivation.equations import Equations, starred
from reliasym.errors import NoExactSolutionError
from reliasym.model.measures import TimeInState
from reliasym.process.arcs import FAILURE

Solution = tuple[Steps, Expr]


def recursive_relations(analysis: Analysis, name: str) -> tuple[Equations, Callable[[int], Expr]]:
    """The equations that a measure satisfies, and the free term in that of each node."""
    if name == "mtsf":
        return analysis.failure, lambda node: analysis.failure.arcs[node].get(FAILURE, S.Zero)
    if name == "reliability":
        return analysis.failure, analysis.failure.duration
    if (subject := name.removeprefix("point_")) in analysis.rewards and name not in analysis.rewards:
        name = subject
    if name == "hazard" and name not in analysis.rewards:
        raise NoExactSolutionError(
            "the hazard rate has no transform in the kernel; check its values at times"
        )
    measure = analysis.rewards.get(name) or TimeInState(name, state=subject)
    return analysis.renewal, partial(analysis.renewal.reward, measure)


def laplace_transform(analysis: Analysis, name: str) -> Solution:
    """The recursive relations at s. Discounting at rate s acts as one more way out of each epoch."""
    if name == "unreliability":
        steps, value = laplace_transform(analysis, "reliability")
        return steps, 1 / LAPLACE - value
    if (subject := name.removeprefix("total_")) in analysis.rewards and name not in analysis.rewards:
        steps, value = laplace_transform(analysis, subject)
        return steps, value / LAPLACE
    if name == "reliability" and not analysis.failure.can_fail:
        return {}, 1 / LAPLACE
    equations, free = recursive_relations(analysis, name)
    rows = {}
    for node, row in equations.arcs.items():
        onward = {target: starred(chance) for target, chance in row.items() if target != FAILURE}
        rows[node] = {**onward, FAILURE: 1 - Add(*onward.values())}
    writer = StepWriter(analysis.process.label)
    totals = Elimination(rows, equations.start, writer).totals({node: starred(free(node)) for node in rows})
    return writer.steps, totals[equations.start]


def visits_until_failure(equations: Equations, node: int) -> Solution:
    if not equations.is_certain:
        raise NoExactSolutionError("failure is not certain, so the visits before it are not counted")
    writer = StepWriter(equations.kernel.process.label)
    solved = Elimination(equations.probabilities, equations.start, writer)
    return writer.steps, solved.visits().get(node, S.Zero) / solved.leaving


def visit_rate(analysis: Analysis, node: int) -> Solution:
    solved = analysis.long_run
    if atom("D") not in solved.steps:
        raise NoExactSolutionError("b[i] needs a model that has one closed class and no absorbing state")
    return dict(solved.steps), solved.visits.get(node, S.Zero) / atom("D")
