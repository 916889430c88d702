"""The docstrings of the public evaluators, from their entries."""

import textwrap

from ._entry import BLOCK, Evaluator, Interval, Parameter, Vector

_OUT = """\
out : ndarray of float64, optional
    Where to write the result. In compiled code, one pair then allocates nothing."""


def compiled_docstring(evaluator: Evaluator) -> str:
    """Return the docstring of an evaluator in `symsph.generated`."""
    parameters = [_parameter(evaluator, p, p.domain) for p in evaluator.parameters]
    return _sections(
        evaluator.summary,
        Parameters="\n".join(parameters + [_OUT] * (evaluator.result == BLOCK)),
        Returns=evaluator.returns,
        Examples=f">>> {evaluator.example}",
    )


def portable_docstring(evaluator: Evaluator) -> str:
    """Return the docstring of an evaluator in `symsph.portable`."""
    domains = evaluator.portable.domains if evaluator.portable else {}
    parameters = [
        _parameter(evaluator, p, domains.get(p.names.split()[0], p.domain))
        for p in evaluator.parameters
    ]
    return _sections(
        evaluator.summary,
        Parameters="\n".join(parameters),
        Returns=evaluator.returns.replace("ndarray", "array"),
        Notes=textwrap.fill(evaluator.portable.notes if evaluator.portable else "", 96),
    )


def _parameter(evaluator: Evaluator, parameter: Parameter, domain: Interval | Vector) -> str:
    """Return a parameter's part of a docstring: its type, its meaning and its domain."""
    names = parameter.names.split()
    if isinstance(domain, Vector):
        kind = f"array_like, shape (..., {domain.axis})"
    elif names == [evaluator.size]:
        kind = "int"
    else:
        kind = "array_like of int" if domain.whole else "array_like"
    kind += ", optional" * (parameter.default is not None)
    subject = "It" if kind == "int" else "Each"
    rule = domain.rule.format(names[0] if len(names) == 1 else "value")
    text = f"{parameter.meaning} {subject} is {rule}."
    return f"{', '.join(names)} : {kind}\n{textwrap.indent(textwrap.fill(text, 92), '    ')}"


def _sections(summary: str, **sections: str) -> str:
    """Return a docstring in NumPy's convention, without the sections that are empty."""
    titled = (f"{title}\n{'-' * len(title)}\n{text}" for title, text in sections.items() if text)
    return "\n\n".join([summary, *titled])
