"""`derive` and its result, `Derivation`: the formulas and the report, in the names that users give."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast, get_args

from sympy import Expr, Symbol

from reliasym.derivation.analysis import Analysis, analyse
from reliasym.derivation.atoms import LAPLACE
from reliasym.derivation.birth_death.formulas import formula_in_sizes
from reliasym.derivation.forms import formulas
from reliasym.derivation.forms.readable import Detail, Readable
from reliasym.derivation.forms.variables import unused_symbol
from reliasym.derivation.leading.terms import leading_term, small_parameters
from reliasym.derivation.provisos import LOST_STRUCTURE, loses_structure, tie_proviso
from reliasym.errors import InputError, ModelWarning, ReliasymError, TooLargeError
from reliasym.model.model import Model, sized_for
from reliasym.model.parts import TIME_MEASURES
from reliasym.model.settings import defaults, find_name, general_clocks, given_values, parameter_values
from reliasym.process.epochs import Horizon

if TYPE_CHECKING:
    from reliasym.report.excerpt import Excerpt
    from reliasym.report.outline import Outline


class Derivation:
    """The formulas of a model under one case. Nothing is worked out until it is asked for.

    A parameter is the plain `sympy.Symbol` of its name. A `level` is one of:

    - "kernel": in p[i,j] and mu[i], as the papers print their results;
    - "transforms": in rates and the transforms lst(G, x) of the clocks;
    - "parameters": with the known distributions put in, so under a case in parameters alone.

    These are for the model's own sizes. `formula` also has the level "sizes", with those as symbols, where
    one variable moves by single steps at exponential rates.

    A ModelWarning comes where, at the model's values, fixed times may tie or cut off a part of the graph.
    """

    def __init__(self, analysis: Analysis, values: Mapping[str, Expr] | None = None) -> None:
        self._analysis = analysis
        self._values = dict(values or analysis.fixed)
        self._readable = Readable(analysis)

    @property
    def model(self) -> Model:
        return self._analysis.model

    @property
    def case(self) -> str | None:
        return self._analysis.case

    def __repr__(self) -> str:
        return f"<Derivation of {self.model.name}{f', case {self.case}' if self.case else ''}>"

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle holds the question alone, since FLINT's polynomials cannot go into one."""
        return _restored, (self.model, self.case, self._values)

    def formula(self, measure: str, level: str = "parameters", *, small: Sequence[str] = ()) -> Expr:
        """A measure as one expression. Raises TooLargeError where only `steps` can hold it.

        "reliability", "unreliability" and "point_availability" are functions of Symbol("t"), or of "t_"
        if a parameter is called t. With `small` it is the leading term, as those parameters shrink together.
        """
        name = self._measure(measure)
        self._warn_of_provisos(name)
        if small:
            return self._named(leading_term(self._analysis, name, *self._smallness(name, level, small)).value)
        if level == "sizes":
            return formula_in_sizes(self.model.written, self.case, name)
        if name in TIME_MEASURES:
            return formulas.time_function(self._readable, name, self._variable("t"))
        return self._named(formulas.formula(self._readable, name, _detail(level)))

    def fraction(self, measure: str) -> tuple[Expr, Expr]:
        """The numerator and denominator in parameters, multiplied out and in lowest terms."""
        name = find_name("measure", measure, self.model.measure_names)
        self._warn_of_provisos(name)
        top, bottom = formulas.fraction(self._analysis, name)
        return self._named(top), self._named(bottom)

    def steps(self, measure: str, level: str = "parameters") -> tuple[tuple[Symbol, Expr], ...]:
        """A chain of (name, expression), each in terms of earlier names. The last is the measure."""
        name = find_name("measure", measure, self.model.measure_names)
        self._warn_of_provisos(name)
        steps = formulas.chain_of_steps(self._analysis, name, _detail(level))
        return tuple((symbol, self._named(step)) for symbol, step in steps)

    def transform(self, measure: str, level: str = "parameters") -> tuple[Expr, Expr]:
        """N(s) and D(s), in Symbol("s"), or "s_" if a parameter is called s.

        For "mtsf" this is the Laplace-Stieltjes transform of the time to failure; for "reliability" and for a
        share of time, the Laplace transform of the probability at time t; for a count, that of its rate.
        """
        name = find_name(
            "measure with a transform", measure, ("mtsf", "reliability", *self._analysis.rewards)
        )
        is_reward = name in self._analysis.rewards
        self._warn_of_provisos(name if is_reward else "mtsf")
        form = self._readable.reward_transform if is_reward else self._readable.lifetime_transform
        if form is None:
            raise TooLargeError("N(s)/D(s) is too long to write out for this model")
        rewrite = formulas.level_of(self._analysis, _detail(level))
        top, bottom = (
            self._named(rewrite(part)).xreplace({LAPLACE: self._variable("s")})
            for part in (form.numerators[name], form.denominator)
        )
        return top, bottom

    def latex(
        self,
        *,
        measures: Sequence[str] = (),
        figures: bool = True,
        fragment: bool = False,
        all_measures: bool = False,
        small: Sequence[str] = (),
    ) -> str:
        """The report that `reliasym derive` writes; with `fragment`, a body for \\input.

        With no case it has the general derivation and then every case. The default is the MTSF, the
        availability and the declared measures. `small` adds their leading terms.
        """
        from reliasym.report import composing, pages

        return pages.to_latex(
            composing.derivation(self._outline(measures, all_measures, small), figures), fragment
        )

    def html(
        self,
        *,
        measures: Sequence[str] = (),
        figures: bool = True,
        all_measures: bool = False,
        small: Sequence[str] = (),
    ) -> str:
        """The same report as one page that needs no other file."""
        from reliasym.report import composing, pages

        return pages.to_html(composing.derivation(self._outline(measures, all_measures, small), figures))

    def _repr_html_(self) -> str:
        from reliasym.report import pages, summary

        return pages.to_html(summary.summary_document(self._outline(())), fragment=True)

    def _outline(
        self, measures: Sequence[str], all_measures: bool = False, small: Sequence[str] = ()
    ) -> "Outline":
        from reliasym.report.outline import outline

        return outline(self.model, self.case, measures, self._values, all_measures=all_measures, small=small)

    def _measure(self, measure: str) -> str:
        return find_name("measure", measure, (*self.model.measure_names, *TIME_MEASURES))

    def _smallness(self, measure: str, level: str, small: Sequence[str]) -> tuple[Sequence[Symbol], bool]:
        """The small parameters, and whether the laws that are known go into the leading term."""
        if measure in TIME_MEASURES:
            raise InputError(f"{measure} is a function of time; leading terms are for the other measures")
        if level == "sizes" or _detail(level) == "kernel":
            raise InputError(f"a leading term has the level transforms or parameters, and not {level}")
        return small_parameters(self.model, small), _detail(level) == "parameters"

    def _excerpt(self, measure: str, level: str, small: Sequence[str]) -> "Excerpt":
        """What the command `formula` prints."""
        from reliasym.report import excerpt

        name = self._measure(measure)
        if small:
            self._warn_of_provisos(name)
            point = parameter_values(self.model, self.case, self._values)
            return excerpt.of_leading_term(self._analysis, name, *self._smallness(name, level, small), point)
        try:
            return excerpt.of_formula(self._analysis, name, self.formula(name, level))
        except TooLargeError:
            if name in TIME_MEASURES or level == "sizes":
                raise
            return excerpt.of_steps(self._analysis, self.steps(name, level))

    def _warn_of_provisos(self, measure: str) -> None:
        analysis, horizon = self._analysis, self._analysis.horizon_of(measure)
        if (proviso := tie_proviso(analysis, horizon)) and not self._has_value(measure):
            warnings.warn(f"{measure} may depend on the order of fixed times: {proviso}", ModelWarning, 3)
        if loses_structure(analysis, defaults(self.model) | self._values, horizon):
            warnings.warn(f"the formula for {measure} {LOST_STRUCTURE}", ModelWarning, 3)

    def _has_value(self, measure: str) -> bool:
        """The evaluator refuses a tie whose order matters, so a value shows that there is none."""
        from reliasym.codegen.evaluators import Numbers
        from reliasym.codegen.module import Request

        if general_clocks(self.model, self.case):
            return False
        try:
            with warnings.catch_warnings(action="ignore"):  # of the accuracy of a number that is not shown
                point = parameter_values(self.model, self.case, self._values)
                Numbers.at(self._analysis, point, Request(for_arrays=False)).measure(measure)
        except ReliasymError:
            return False
        return True

    def _variable(self, name: str) -> Symbol:
        return unused_symbol(name, self.model.parameters)

    def _named(self, value: Expr) -> Expr:
        return formulas.named_for_users(self._analysis, value)


def _restored(model: Model, case: str | None, values: Mapping[str, Expr]) -> Derivation:
    return Derivation(analyse(model, case, values), values)


def _detail(level: str) -> Detail:
    return cast(Detail, find_name("level", level, get_args(Detail)))


def derive(
    model: Model, case: str | None = None, *, values: Mapping[str, object] | None = None
) -> Derivation:
    """Derive a model's measures: in general, or under one of its cases.

    `values` go into a report's table and figures. The formulas depend on them only where an Erlang clock
    overlaps another and has a parameter for its number of phases.
    Raises NoExactSolutionError if clocks overlap in a way that leaves no measure a formula.
    """
    model = sized_for(model, values)
    name = None if case is None else find_name("case", case, model.cases)
    given = given_values(model, values or {})
    analysis = analyse(model, name, given)
    analysis.require_formulas(Horizon.FAILURE)
    if analysis.fixed:
        fixed = ", ".join(f"{parameter} = {value}" for parameter, value in analysis.fixed.items())
        warnings.warn(
            f"overlapping clocks are split into phases, so the formulas are for {fixed}", ModelWarning, 2
        )
    return Derivation(analysis, given)
