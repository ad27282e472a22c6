"""Integrals within integrals, and renewal sums. The expected values are Barlow and Proschan's, or by hand."""

import pytest
from verification.systems import slow

import reliasym


@pytest.mark.parametrize(
    ("model", "quantity", "right", "wrong"),
    [
        (
            "block_replacement",
            "cost",
            r"\frac{1}{T}\left[c_p + c_f \sum_{n=1}^\infty F^{(n)}(T)\right]",
            r"\frac{1}{T}\left[c_p + c_f F(T)\right]",
        ),
        (
            "block_replacement",
            "cost",
            r"\frac{c_p}{T} + \frac{c_f}{T} \int_0^T \sum_{k=1}^\infty f^{*k}(x)\,dx",
            r"\frac{c_p}{T} + \frac{c_f}{T} \int_0^T \sum_{k=1}^\infty f^{*k}(x) \bar F(x)\,dx",
        ),
        slow(
            "rejuvenation",
            "path[0,1,2]",
            r"\int_0^\infty \bar W(t) \int_0^t f(t-u)\,dE(u)\,dt",
            r"\int_0^\infty \bar W(t) \int_0^t \bar F(t-u)\,dE(u)\,dt",
        ),
        (
            "standby",
            "p[1,2]",
            r"\int_0^\infty g(y) \int_0^y f(x)\,dx\,dy",
            r"\int_0^\infty g(y) \int_y^\infty f(x)\,dx\,dy",
        ),
        (
            "standby",
            "mean(F)*mean(G)",
            r"\int_0^\infty \int_0^\infty x y f(x) g(y)\,dx\,dy",
            r"\int_0^\infty \int_0^y x y f(x) g(y)\,dx\,dy",
        ),
    ],
)
def test_the_right_formula_holds_and_the_wrong_one_fails(model, quantity, right, wrong):
    verdicts = reliasym.verify(model, [{"quantity": quantity, "latex": latex} for latex in (right, wrong)])
    assert [one.verdict for one in verdicts] == ["holds", "fails"]
