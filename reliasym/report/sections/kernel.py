"""The kernel, the transition probabilities and the sojourn times."""

from collections.abc import Callable, Sequence

from sympy import Expr, S

from reliasym.derivation.atoms import LAPLACE, TIME, Atom, atom
from reliasym.derivation.equations import starred
from reliasym.derivation.kernel.identities import Identity, identities
from reliasym.report.contents.entries import MOST_PASSED, Entries
from reliasym.report.prose import Reference
from reliasym.report.writer import Writer
from reliasym.typeset import boxes
from reliasym.typeset.boxes import Box, call, integral, joined, upright

_ANY_PAIR = ("?i", "?j")


def write_kernel(out: Writer, entries: Entries, with_transforms: bool) -> None:
    """Three sections: densities, probabilities, and mean times."""
    checked = [identities(entries.kernel, epoch) for epoch in entries.epochs if epoch.exits]
    with out.section("The kernel"):
        _densities(out, entries, with_transforms)
    if not checked:
        return
    with out.section("Transition probabilities"):
        at_zero = call(out.box(atom("p*", *_ANY_PAIR)), upright(0))
        out.say("The probabilities {} are", out.equal(atom("p", *_ANY_PAIR), at_zero))
        out.places["probabilities"] = _list(out, entries.chances, entries.general, "probabilities")
        if ruled_out := entries.ruled_out:
            out.say("The bounded times make {} zero for all values.", out.series(ruled_out))
        _identities(out, [pair[0] for pair in checked])
    with out.section("Mean sojourn times"):
        _times(out, entries)
        _identities(out, [pair[1] for pair in checked])


def _list(
    out: Writer, symbols: Sequence[Atom], meaning: Callable[[Atom], Expr], what: str, form: str = ""
) -> Reference | None:
    """Displays each symbol with its meaning. `form` is added to its kind, as `Symbols` describes."""
    pairs = ((symbol.of_kind(symbol.kind + form), meaning(symbol)) for symbol in symbols)
    return out.listing(pairs, len(symbols), what)


def _densities(out: Writer, entries: Entries, with_transforms: bool) -> None:
    kernel, state = entries.kernel, out.symbols.state
    if entries.points != entries.all_points:
        out.say(
            "The model has {} regeneration points. Entries and relations are listed for the first {}, and "
            "those of the others are left out.",
            len(entries.all_points),
            len(entries.points),
        )
    if entries.has_long_epochs:
        _long_epochs(out)
    if entries.chances:
        out.say(
            "From a fresh start in {}, the time of a transition to {} has the density {}.",
            *map(state, _ANY_PAIR),
            atom("p~", *_ANY_PAIR),
        )
        if any(symbol.kind == "P" for symbol in entries.chances):
            out.say("Where a clock keeps its age, the transition runs on to the next regeneration, and a")
            out.say("superscript lists the states on the way. In square brackets it stands for the sum over")
            out.say("all routes, a direct one included.")
        if any(symbol.kind == "Pf" for symbol in entries.chances):
            out.say("A hat marks an entry that is cut short by a system failure.")
        if entries.staged:
            out.say(
                "Where clocks overlap, each one that ends on the way leaves its density if it fires, and its"
            )
            out.say("survival function if not. The times at which that happens are integrated out.")
        out.say("The densities are")
        _list(out, entries.chances, entries.in_time, "densities", "~")
        _matrices(out, entries)
    out.say("The probabilities that a stay lasts beyond time {} are", TIME)
    _list(out, entries.times, entries.in_time, "functions", "~")
    out.say("A star marks the Laplace transform of any of these, whose argument {} is left out.", LAPLACE)
    if with_transforms:
        out.say("The transforms are")
        listed = [*entries.chances, *entries.times]
        _list(out, listed, lambda symbol: entries.general(starred(symbol)), "transforms", "*")
    chains = [kernel.chain(epoch) for epoch in entries.epochs if epoch.inner and not kernel.has_stages(epoch)]
    has_rates = any(arc.clock is None for epoch in entries.staged for arc in (*epoch.inner, *epoch.exits))
    if has_rates or any(chain.has_closed_form and len(set(chain.totals) - {S.Zero}) > 1 for chain in chains):
        out.say("Where a denominator vanishes because two rates coincide, a formula stands for its limit.")


def _matrices(out: Writer, entries: Entries) -> None:
    kernel = entries.kernel
    unsolved = [
        epoch
        for epoch in entries.epochs
        if epoch not in entries.staged and not kernel.chain(epoch).has_closed_form
    ]
    for epoch in unsolved:
        if name := out.generator(kernel.chain(epoch).generator):
            states = [out.symbols.state(kernel.process.label(node)) for node in epoch.nodes]
            out.say("The rows of {} stand for {}.", name, out.series(states))
    if unsolved:
        out.say("The eigenvalues have no short form, so the matrix exponential is kept.")


def _long_epochs(out: Writer) -> None:
    out.say(
        "Where a clock runs on through more than {} states, the entries are left out. Each is the "
        "probability of being in a state at time {}, which is an entry of the matrix exponential of the "
        "rates among those states, times the clock's density or survival function.",
        MOST_PASSED,
        TIME,
    )


def _over_time(out: Writer, *factors: Expr) -> Box:
    return integral(joined(boxes.THIN, map(out.box, factors)), out.box(TIME), upright(0), upright("∞"))


def _times(out: Writer, entries: Entries) -> None:
    general = entries.general
    mean = out.equal(atom("mu", "?i"), _over_time(out, atom("mu~", "?i")))
    if any(symbol.kind in ("cycle", "stay") for symbol in entries.times):
        out.say("A prime marks a mean time up to the next regeneration.")
    out.say("The mean sojourn times {} are", mean)
    out.places["times"] = _list(out, entries.times, general, "mean times")
    share = out.equal(atom("m", *_ANY_PAIR), _over_time(out, TIME, atom("p~", *_ANY_PAIR)))
    out.say("The shares {} that end with a transition to {} are", share, out.symbols.state("?j"))
    shares = [symbol.weighted for symbol in entries.chances if symbol.kind != "fire"]
    _list(out, shares, general, "shares")


def _identities(out: Writer, found: Sequence[Identity]) -> None:
    distinct = {identity.terms: identity for identity in found if len(identity.terms) > 1}.values()
    for proved, wording in (
        (True, "Exact algebra on these formulas confirms that"),
        (False, "The algebra here is too long or too nested to confirm the identities"),
    ):
        if group := [identity for identity in distinct if identity.proved == proved]:
            out.say(wording)
            out.show(
                *((joined(boxes.PLUS, map(out.box, identity.terms)), identity.total) for identity in group)
            )
