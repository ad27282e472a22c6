"""Choosing the form in which a result is printed."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from sympy import Expr, Integral, Piecewise, Sum, Symbol

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import Atom, atom
from reliasym.derivation.forms import cofactors
from reliasym.derivation.forms.readable import Detail, Readable
from reliasym.derivation.forms.repeats import with_names
from reliasym.derivation.forms.shortening import Form, shortest
from reliasym.derivation.transforms import Race, Under
from reliasym.process.labels import state_labels
from reliasym.report.contents.entries import Entries

# In symbols as written, before repeats are named.
_LONGEST = 1500
_PLAIN = 45  # a form that needs no names for its cofactors
_IN_TRANSFORMS, _IN_A_CASE = 130, 330
_ONE_GLANCE = 180
_LONGEST_ENTRY, _BESIDE_A_NAME = 30, 12  # that is put into cofactors, and into a sum of them
_LONGEST_COFACTORS = 170
_INTEGRALS = (Integral, Sum, Piecewise, Race, Under)


def earning(entries: Entries) -> list[str]:
    """The long-run measures that are not 0 on the face of it."""
    return list(filter(entries.earns, entries.rewards))


class KernelForms:
    """N and D in the kernel's entries, with named cofactors where that is shorter. None is too long."""

    def __init__(self, readable: Readable, entries: Entries) -> None:
        self._readable, self._entries, self._analysis = readable, entries, readable.analysis
        self._rewards = {name: entries.rewards[name] for name in earning(entries)}

    def limits(self) -> tuple[Form | None, Form | None]:
        """Those of the MTSF, and of the long-run measures."""
        readable, analysis, mtsf, long_run = self._readable, self._analysis, None, None
        if self._entries.lifetime and analysis.failure.is_certain:
            named = partial(cofactors.mtsf_by_cofactors, analysis.failure)
            mtsf = _briefest(readable.mtsf("kernel"), ["mtsf"], named)
        if self._rewards:
            named = partial(cofactors.long_run_by_cofactors, analysis.renewal, self._rewards)
            long_run = _briefest(readable.long_run("kernel"), list(self._rewards), named)
        return _sharing_names(mtsf, long_run), long_run

    def transforms(self) -> tuple[Form | None, Form | None]:
        """The same at s."""
        readable, analysis, lifetime, rewards = self._readable, self._analysis, None, None
        if self._entries.lifetime and analysis.failure.can_fail:
            named = partial(cofactors.lifetime_transform_by_cofactors, analysis.failure)
            lifetime = _briefest(readable.lifetime_transform, ["mtsf"], named)
        if self._rewards:
            named = partial(cofactors.reward_transform_by_cofactors, analysis.renewal, self._rewards)
            rewards = _briefest(readable.reward_transform, list(self._rewards), named)
        return _sharing_names(lifetime, rewards), rewards


def _briefest(whole: Form | None, measures: Sequence[str], named: Callable[[], Form | None]) -> Form | None:
    plain = whole and whole.only(measures)
    best = plain if plain and plain.length <= _PLAIN else shortest([lambda: plain, named])
    return best if best and best.length <= _LONGEST else None


def _sharing_names(lifetime: Form | None, long_run: Form | None) -> Form | None:
    """Where the system starts afresh after each failure, the two have the same cofactors."""
    if lifetime is None or long_run is None:
        return lifetime
    renamed = lifetime.with_kinds({"c": "b", "c*": "b*", "C": "B"})
    return renamed if renamed.parts.items() <= long_run.parts.items() else lifetime


def in_rates(readable: Readable, entries: Entries, measures: Sequence[str]) -> Form | None:
    """In rates and general transforms, if that is short. Failing that, the first measure alone.

    Where no clock runs there is no case to follow, so this is given in named parts if need be.
    """
    if not has_clocks(readable.analysis):
        return _in_a_case(readable, entries, measures, None)
    whole = _in_one_piece(readable, entries, measures, "transforms")
    forms = (whole, whole.only(measures[:1])) if whole else ()
    return next((form for form in forms if _effort(form) <= _IN_TRANSFORMS), None)


def in_a_case(
    readable: Readable, entries: Entries, groups: Sequence[Sequence[str]], general: Sequence[Form | None]
) -> tuple[Form | None, Form | None]:
    """The MTSF and the long-run measures with the known laws put in. `general` has their forms in the kernel.

    A long entry keeps its name. So do the kernel's cofactors, if nothing short is found.
    """
    mtsf, long_run = (
        _in_a_case(readable, entries, names, form and form.only(names)) if names else None
        for names, form in zip(groups, general, strict=True)
    )
    return _sharing_names(mtsf, long_run), long_run


def _in_a_case(
    readable: Readable, entries: Entries, measures: Sequence[str], kernel: Form | None
) -> Form | None:
    whole = _in_one_piece(readable, entries, measures, "parameters")
    if whole and _effort(whole) <= _PLAIN:
        return whole
    if whole is None or not has_clocks(readable.analysis):
        whole = min(filter(None, (whole, readable.lowest_terms(measures))), key=_effort, default=None)
    named = (shortest([attempt]) for attempt in _with_named_parts(readable, entries, measures))
    forms = filter(None, (whole, *named))
    best = min(forms, key=_effort, default=None)
    if best and _effort(best) <= (_IN_A_CASE if kernel else _LONGEST):
        return best
    if kernel is None or not entries.is_complete:
        return None
    bare = Form(kernel.numerators, kernel.denominator)
    return bare.rewritten(partial(_with_short_entries, readable.analysis, entries, _BESIDE_A_NAME))


def _effort(form: Form) -> float:
    """Of reading it. A short piece is easier than its length says; fractions in fractions are harder."""
    if any(map(has_fractions, (*form.numerators.values(), form.denominator))):
        return 1.3 * form.length
    return form.length if form.parts or form.length > _ONE_GLANCE else 0.7 * form.length


def has_fractions(value: Expr) -> bool:
    if value.is_Pow:
        return bool(value.exp.is_negative) or has_fractions(value.base)
    return bool(value.is_Add or value.is_Mul) and any(map(has_fractions, value.args))


def _in_one_piece(
    readable: Readable, entries: Entries, measures: Sequence[str], detail: Detail
) -> Form | None:
    if not entries.is_complete:
        return None
    form = readable.mtsf(detail) if measures[0] == "mtsf" else readable.long_run(detail)
    form = form and form.only(measures)
    return form.rewritten(entries.simplified) if form and form.length <= 2 * _IN_A_CASE else None


def _with_named_parts(
    readable: Readable, entries: Entries, measures: Sequence[str]
) -> Iterator[Callable[[], Form | None]]:
    """By the cofactors of the rates if every clock is exponential, and by those of the kernel."""
    analysis = readable.analysis

    def by_cofactors(source: Analysis, level: Callable[[Expr], Expr] | None) -> Form | None:
        if measures[0] == "mtsf":
            return cofactors.mtsf_by_cofactors(source.failure, level)
        rewards = {name: source.rewards[name] for name in measures}
        return cofactors.long_run_by_cofactors(source.renewal, rewards, level)

    def if_short(form: Form | None) -> Form | None:
        return form if form and sum(map(length, form.parts.values())) <= _LONGEST_COFACTORS else None

    def in_rates(chain: Analysis) -> Form | None:
        def renamed(value: Expr) -> Expr:
            """The chain has totals of its own, with the clocks' rates in them."""
            spelled = value.xreplace(chain.kernel.abbreviations(value))
            return entries.simplified(with_names(spelled, analysis.kernel.rates.abbreviations))

        form = by_cofactors(chain, chain.particular)
        return form and form.rewritten(renamed)

    def in_entries() -> Form | None:
        form = by_cofactors(analysis, None)
        form = form and form.with_kinds({"b": "B", "c": "C"})
        form = form and form.rewritten(partial(_with_short_entries, analysis, entries, _LONGEST_ENTRY))
        return if_short(form)

    def cleared() -> Form | None:
        form = by_cofactors(analysis, partial(_with_short_entries, analysis, entries, _LONGEST_ENTRY))
        return if_short(form and form.rewritten(entries.simplified))

    chain, states = analysis.markov, set(state_labels(analysis.model).values())
    if chain and (chain is analysis or all(node.label in states for node in chain.process.nodes)):
        yield partial(in_rates, chain)
    elif entries.is_complete:
        yield in_entries
        yield cleared


def _with_short_entries(case: Analysis, entries: Entries, longest: int, value: Expr) -> Expr:
    """A long one, or one with an integral, is best known by its name."""
    written = ((entry, entries.particular(entry, case)) for entry in entries.among([value]))
    short = {
        entry: found for entry, found in written if length(found) <= longest and not found.has(*_INTEGRALS)
    }
    return entries.simplified(value.xreplace(short))


def quotient_names(measure: str, cleared: bool = False) -> tuple[Atom, Atom]:
    """The symbols N and D of a measure. `cleared` gives those of a finer level, which have a tilde."""
    mark = "c" if cleared else ""
    return atom(f"N{mark}", measure), atom(f"Df{mark}" if measure == "mtsf" else f"D{mark}")


def has_clocks(analysis: Analysis) -> bool:
    return any(epoch.clocks for epoch in analysis.widest.epochs.values())


def known_clocks(analysis: Analysis) -> list[str]:
    """The clocks in the kernel whose distributions are known."""
    running = {clock for epoch in analysis.widest.epochs.values() for clock in epoch.clocks}
    return [name for name in analysis.model.clocks if name in running and name in analysis.distributions]


def combined_measures(analysis: Analysis, measures: Sequence[str]) -> dict[Expr, Expr]:
    """The measures that are formulas in others: as declared, if every measure in that is printed too."""
    model, found = analysis.model, {}
    for name in sorted(
        set(measures) & set(analysis.formulas),
        key=lambda name: (name not in model.measures, measures.index(name)),
    ):
        declared = model.measures[name].formula if name in model.measures else None
        printed = declared is not None and all(
            symbol.name in model.parameters or symbol.name in measures for symbol in declared.free_symbols
        )
        found[Symbol(name)] = declared if printed else analysis.formulas[name]
    return found
