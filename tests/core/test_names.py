"""An algorithm's name in results."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.core.name import AlgorithmName
from iohnsbm.support.registry import SOLVERS


@pytest.mark.parametrize(
    ("text", "title", "lambda_", "comma", "settings"),
    [
        ("(1,10) EA_var.", "EA_var.", 10, True, ()),
        ("(1+2) EA_{r/2,2r} factor=3 r_init=4", "EA_{r/2,2r}", 2, False, ("factor=3", "r_init=4")),
        ("(1,λ) EA_success-lambda lambda=4", "EA_success-lambda", 1, True, ("lambda=4",)),
        ("(10+20) GA mutation=var:F=0.9", "GA", 1, False, ("mutation=var:F=0.9",)),
        ("(1+(λ,λ)) GA", "(1+(λ,λ)) GA", 1, False, ()),
        ("our (1 + 10)-EA", "our EA", 10, False, ()),
        ("RLS k=2", "RLS", 1, False, ("k=2",)),
    ],
)
def test_a_name_is_taken_apart(text, title, lambda_, comma, settings):
    name = AlgorithmName.read(text)
    assert (name.title, name.lambda_, name.comma, name.settings) == (
        title,
        lambda_,
        comma,
        settings,
    )


@given(
    st.sampled_from(list(SOLVERS.values())), st.integers(1, 60), st.sampled_from(["plus", "comma"])
)
def test_our_names_are_read_and_written_alike(kind, lambda_, survival):
    is_rule = issubclass(kind.rule, sbm.Rule)
    text = str(kind(lambda_=lambda_, survival=survival) if is_rule else kind())
    name = AlgorithmName.read(text)
    assert str(name) == text
    if is_rule:
        assert (name.title, name.comma) == (kind.rule.title, survival == "comma")
        assert name.lambda_ == lambda_ or name.offspring == "λ"
