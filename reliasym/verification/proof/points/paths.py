"""The papers' p_ij^(k): the chance that, from a fresh start, the next jumps follow a given list of states."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from sympy import Add, Expr, S

from reliasym.derivation.atoms import LAPLACE, Atom
from reliasym.derivation.kernel.chains import Chain
from reliasym.derivation.kernel.entries import Kernel
from reliasym.errors import NoExactSolutionError
from reliasym.process.arcs import Arc, Process
from reliasym.process.overlaps import overlap_on
from reliasym.process.stages import Stages
from reliasym.verification.notation.integrals import as_claimed
from reliasym.verification.notation.symbols import PATHS
from reliasym.verification.proof.points.setting import Setting


def is_path(symbol: Expr) -> bool:
    return type(symbol) is Atom and symbol.kind.removesuffix("*") in PATHS


def _hops(setting: Setting, symbol: Atom) -> list[list[Arc]]:
    process = setting.kernel.process
    nodes = [process.by_label[label] for label in symbol.indices]
    return [[arc for arc in process.nodes[a].arcs if arc.target == b] for a, b in pairwise(nodes)]


def is_possible(setting: Setting, symbol: Atom) -> bool:
    """Whether the graph has an arc for every jump of the path."""
    return all(_hops(setting, symbol))


def path_value(setting: Setting, symbol: Atom) -> Expr:
    """In rates and general transforms. The path is cut at each jump where the clocks start afresh."""
    hops, x = _hops(setting, symbol), LAPLACE if symbol.kind.endswith("*") else S.Zero
    if not all(hops):
        return S.Zero
    chance, time = {len(hops): S.One}, {len(hops): S.Zero}  # from each place on the path to its end
    for start in reversed(range(len(hops))):
        chance[start] = time[start] = S.Zero
        for end in range(start, len(hops)):
            leaving = [arc for arc in hops[end] if not arc.kept or end == len(hops) - 1]
            stretch = partial(_stretch, setting, hops[start : end + 1], leaving, x)
            chance[start] += (own := stretch(0)) * chance[end + 1]
            if symbol.kind == "mpath":
                time[start] += stretch(1) * chance[end + 1] + own * time[end + 1]
            if not any(arc.kept for arc in hops[end]):
                break
    return time[0] if symbol.kind == "mpath" else chance[0]


def _stretch(
    setting: Setting, hops: Sequence[Sequence[Arc]], leaving: Sequence[Arc], x: Expr, order: int
) -> Expr:
    """Some clock keeps its age over every hop but the last, which is by one of `leaving`."""
    if any(overlap_on(setting.kernel.process, arc) for hop in hops[:-1] for arc in hop):
        return _in_stages(setting.kernel, hops, leaving, x, order)
    rates, nodes = setting.kernel.rates, [setting.kernel.process.nodes[hop[0].source] for hop in hops]
    totals = tuple(rates.canonical(rates.total(node.arcs, node.label)) for node in nodes)
    inner = {
        (at, at + 1): rates.canonical(Add(*(arc.weight for arc in hop if arc.kept)))
        for at, hop in enumerate(hops[:-1])
    }
    chain, last = Chain("path", nodes[0].clocks, totals, inner, {}), (len(hops) - 1,)
    return Add(*(rates.canonical(arc.weight) * chain.integral(arc.clock, last, order, x) for arc in leaving))


def _in_stages(
    kernel: Kernel, hops: Sequence[Sequence[Arc]], leaving: Sequence[Arc], x: Expr, order: int
) -> Expr:
    """The path as a process of its own: a node for each hop, one for the end, and one for all other ends."""
    end, nodes = len(hops), []
    for place, hop in enumerate(hops):
        node, arcs = kernel.process.nodes[hop[0].source], []
        for arc in node.arcs:
            if place + 1 < end and arc in hop and arc.kept:
                arcs.append(replace(arc, source=place, target=place + 1))
            else:
                target = end if place + 1 == end and arc in leaving else end + 1
                arcs.append(replace(arc, source=place, target=target, kept=frozenset()))
        nodes.append(replace(node, label=str(place), arcs=tuple(arcs)))
    nodes += [replace(nodes[0], label=str(place), clocks=(), arcs=()) for place in (end, end + 1)]
    own = Kernel(kernel.model, Process(tuple(nodes), {0: S.One}), kernel.distributions)
    epoch = own.epoch(0)
    if not leaving:
        return S.Zero
    if obstacle := Stages(own.process, epoch).obstacle:
        raise NoExactSolutionError(f"the path has no formula: {obstacle}")
    chance = own.probability(epoch, end)
    return as_claimed(
        own.spelled_out(own.general(chance.weighted if order else chance.starred if x != 0 else chance))
    )
