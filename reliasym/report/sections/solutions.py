"""What the sections on the measures share: recursive relations, quotients and named steps."""

from collections.abc import Callable, Iterable

from sympy import Expr, Symbol

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import LAPLACE, TIME, Atom, atom
from reliasym.derivation.equations import Equations
from reliasym.derivation.forms.shortening import Form
from reliasym.model.measures import LIFETIME_MEASURES
from reliasym.model.parts import TIME_MEASURES
from reliasym.process.arcs import START
from reliasym.report.contents.entries import Entries
from reliasym.report.contents.results import has_fractions, quotient_names
from reliasym.report.prose import Reference
from reliasym.report.writer import Pair, Writer
from reliasym.typeset import boxes
from reliasym.typeset.boxes import Box, Fraction, call, fenced, joined, limit, row, upright

_IN_ONE_PIECE = 36  # symbols in a quotient that needs no names for its parts
_WORTH_A_NAME = 4  # in a denominator that several share
_ABOVE_A_NAME = 24  # in a numerator that fits on a line
_MOST_STEPS, _STEPS_ROOM, _SAMPLE_ROOM = 700, 4500, 120


def in_form(value: Expr, form: str) -> Expr:
    """A sum of kernel atoms as densities ("~") or as their integrals up to t ("^")."""
    atoms = (symbol for symbol in value.free_symbols if isinstance(symbol, Atom))
    return value.xreplace({symbol: symbol.of_kind(symbol.kind + form) for symbol in atoms})


def of_t(out: Writer, head: Box) -> Box:
    """head(t)."""
    return call(head, out.box(TIME))


def of_s(out: Writer, head: Box | Atom) -> Box:
    """head(s)."""
    return call(out.box(head), out.box(LAPLACE))


def measure_symbol(out: Writer, name: str) -> Box:
    """The symbol of any measure, one that depends on time included."""
    if name not in TIME_MEASURES:
        return out.box(Symbol(name))
    if name == "point_availability":
        return of_t(out, out.symbols.reward("availability"))
    reliability = of_t(out, out.letters["R"])
    return reliability if name == "reliability" else row(upright(1), boxes.MINUS, reliability)


def at_zero(out: Writer, body: Box) -> Box:
    """The limit as s tends to 0."""
    return limit(out.box(LAPLACE), upright(0), body)


def relations(
    out: Writer,
    entries: Entries,
    equations: Equations,
    unknown: Callable[[str], Box],
    terms: Callable[[int], Iterable[Box]],
) -> Reference | None:
    """x_i(t) = Σ terms(i). `unknown` gives x_i for a state's label."""
    label = equations.kernel.process.label

    def drawn(chance: Expr, node: int) -> Box:
        factor = fenced(out.box(chance)) if chance.is_Add else out.box(chance)
        return row(factor, boxes.THIN, of_t(out, unknown(label(node))))

    def relation(node: int) -> Pair:
        arcs = equations.arcs[node]
        added = [drawn(arcs[target], target) for target in arcs] if node == START else list(terms(node))
        return of_t(out, unknown(label(node))), joined(boxes.PLUS, added or [upright(0)])

    nodes = [node for node in equations.arcs if node == START or node in entries.points]
    return out.listing(map(relation, nodes), len(equations.arcs), "relations", packed=False, room=1200)


def quotients(out: Writer, form: Form) -> Reference:
    """Measures at a level below the kernel's. Their N and D have a tilde, since they are rescaled."""
    first, shared = next(iter(form.numerators)), length(form.denominator)
    longest = max(map(length, form.numerators.values()))
    parts = out.new_parts(form.parts)
    is_flat = not any(map(has_fractions, form.numerators.values()))
    is_short = longest + shared <= _IN_ONE_PIECE and (len(form.numerators) == 1 or shared <= _WORTH_A_NAME)
    if form.denominator == 1 or (is_short and is_flat and not has_fractions(form.denominator)):
        whole = ((Symbol(name), top / form.denominator) for name, top in form.numerators.items())
        return out.define(*whole, *parts)
    names = {name: quotient_names(name, cleared=True) for name in form.numerators}
    if longest <= _ABOVE_A_NAME and is_flat:
        bottom = names[first][1]
        over = ((Symbol(name), top / bottom) for name, top in form.numerators.items())
        return out.define(*over, (bottom, form.denominator), *parts)
    return out.define(
        *((Symbol(name), Fraction(*map(out.box, pair))) for name, pair in names.items()),
        *((names[name][0], top) for name, top in form.numerators.items()),
        (names[first][1], form.denominator),
        *parts,
    )


def with_cofactors(out: Writer, form: Form, *pairs: Pair) -> Reference:
    """A display that ends a sentence, and then those of the form's cofactors that are new."""
    reference = out.define(*pairs)
    if not form.parts:
        return reference
    kind = next(iter(form.parts)).kind
    symbol, new = atom(kind, "?i"), out.new_parts(form.parts)
    if kind not in out.places:
        out.say("The cofactors {} are", symbol)
    elif new:
        out.say("The cofactors {} are those of {} and", symbol, out.cite(kind))
    if new:
        out.places[f"more {kind}" if kind in out.places else kind] = out.define(*new)
    return reference


def steps(out: Writer, analysis: Analysis, measure: str, *equal_to: Box) -> None:
    """Ends a sentence with a measure in terms of named steps, and lists those that are new."""
    chain, value = analysis.steps(measure)
    if measure in LIFETIME_MEASURES:  # whose numerators need not be on the scale of those in N/D
        hats = {atom("N", name): atom("Nf", name) for name in LIFETIME_MEASURES}
        chain, value = {hats.get(name, name): step for name, step in chain.items()}, value.xreplace(hats)
    new = {name: step for name, step in chain.items() if name not in out.defined}
    out.defined |= set(new)
    if equal_to:
        place = out.show((Symbol(measure), out.equal(*equal_to, value)))
    else:
        place = out.define((Symbol(measure), value))
    out.results.setdefault(measure, place)
    if new:
        out.say("The steps, each in terms of earlier ones, are")
        # A list that cannot be complete only shows how the steps begin.
        whole = len(chain) <= _MOST_STEPS and sum(2 + length(step) for step in chain.values()) < _STEPS_ROOM
        out.places[measure] = out.listing(
            new.items(), len(new), "steps", room=_STEPS_ROOM if whole else _SAMPLE_ROOM
        )
        if not whole:
            out.say("The generated evaluator holds them all.")
