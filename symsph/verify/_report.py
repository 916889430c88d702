"""The results of a run, as text, JSON and a page of HTML."""

import html
import json
import re
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path

from .. import __version__
from .._support._display import Table, typeset
from .._support._files import replacing
from ._claim import METHODS, Claim, Scope
from ._runner import Result

_NUMBERED = re.compile(r"([^:]+):(lemma|theorem|corollary|proposition)-([\d.]+)")
_STATUSES = ["failed", "undecided", "passed", "skipped"]
_STYLE = """
body { font: 16px/1.5 Georgia, serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
th, td { border-top: 1px solid #ccc; padding: .5rem; text-align: left; vertical-align: top }
code { white-space: nowrap } small { color: #555 } .passed { color: #060 }
.failed, .undecided { color: #b00 }
"""


@dataclass(frozen=True, repr=False)
class Report:
    """The `results` of a run, in order. Prints as a table, and is true if all that ran passed."""

    results: tuple[Result, ...]
    _claims: tuple[Claim, ...]
    _scope: Scope

    @property
    def passed(self) -> bool:
        """Whether every claim passed or was skipped."""
        return all(result.status in ("passed", "skipped") for result in self.results)

    def __bool__(self) -> bool:
        return self.passed

    def _summary(self) -> str:
        """Return the last line of the report, which counts the outcomes."""
        counts = Counter(result.status for result in self.results)
        others = [f", {counts[s]} {s}" for s in ("undecided", "skipped") if counts[s]]
        return f"{counts['passed']} passed, {counts['failed']} failed{''.join(others)}"

    def _numbered(self) -> list[tuple[str, str, str, str]]:
        """For each numbered result: its strongest claim that passed, and the worst outcome."""
        groups: dict[str, list[Result]] = {}
        for result in self.results:
            if match := _NUMBERED.match(result.id):
                groups.setdefault(match[0], []).append(result)
        rows: list[tuple[str, str, str, str]] = []
        for name, results in sorted(groups.items(), key=_in_the_paper):
            passed = [result.method for result in results if result.status == "passed"]
            status = min((result.status for result in results), key=_STATUSES.index)
            rows.append(
                (name, min(passed, key=METHODS.index, default="none"), status, str(len(results)))
            )
        return rows

    def __repr__(self) -> str:
        width = max(len(result.id) for result in self.results)
        numbered = self._numbered()
        rows = [("Result", "Strongest", "Status", "Claims"), *numbered, ("",) * 4] * bool(numbered)
        rows.append(("Claim", "Method", "Status", "Evidence"))
        rows += [
            (r.id, r.method, r.status, "see below" if r.failure else _evidence(r))
            for r in self.results
        ]
        status = max(len(row[2]) for row in rows)
        lines = [f"{a:{max(width, 6)}}  {b:11}  {c:{status}}  {d}".rstrip() for a, b, c, d in rows]
        lines += [f"\n{r.id}: {r.statement}\n    {r.failure}" for r in self.results if r.failure]
        return "\n".join([*lines, "", self._summary()])

    def _repr_html_(self) -> str:
        rows = [[r.id, r.method, r.status, r.failure or _evidence(r)] for r in self.results]
        return Table(
            ["claim", "method", "status", "evidence"], rows, "<<<<", [self._summary()]
        ).html()

    def to_json(self) -> str:
        """The settings, under "results" the numbered results, and under "claims" each claim's."""
        numbered = [
            {"id": id, "method": method, "status": status}
            for id, method, status, _ in self._numbered()
        ]
        claims = list(map(asdict, self.results))
        return json.dumps({**asdict(self._scope), "results": numbered, "claims": claims})

    def to_html(self) -> str:
        """A page that needs no other file, with the statements in MathML."""
        rows = [
            f"<tr><td><code>{html.escape(r.id)}</code><br><small>{r.method}</small></td>"
            f"<td>{typeset(claim.marked)}<br>"
            f"<small>Wrong variant: {html.escape(r.wrong or 'none')}.</small></td>"
            f'<td><b class="{r.status}">{r.status}</b><br>'
            f"<small>{html.escape(_evidence(r))}</small></td></tr>"
            for claim, r in zip(self._claims, self.results, strict=True)
        ]
        numbered = "".join(
            f"<tr><td><code>{html.escape(id)}</code></td><td>{method}</td>"
            f'<td class="{status}">{status}</td></tr>\n'
            for id, method, status, _ in self._numbered()
        )
        head = "<table><tr><th>Result</th><th>Strongest method</th><th>Status</th></tr>"
        scope, title = self._scope, "self-test" if self._scope.self_test else "verification"
        return (
            f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>symsph {title}</title>'
            f"<style>{_STYLE}</style><h1>symsph {__version__}: {title}</h1>"
            f"<p>{self._summary()}; seed {scope.seed}. Each claim says what range it covered.</p>"
            + f"{head}{numbered}</table><h2>Claims</h2>" * bool(numbered)
            + "<table><tr><th>Claim</th><th>Statement</th><th>Result</th></tr>\n"
            + "\n".join(rows)
            + "\n</table></html>\n"
        )

    def save(self, path: str | Path) -> None:
        """Write that page."""
        with replacing(Path(path)) as scratch:
            scratch.write_text(self.to_html(), encoding="utf-8")


def _in_the_paper(group: tuple[str, object]) -> tuple[str, str]:
    """By paper and number. Lu alone numbers all kinds in one series."""
    paper, _, rest = group[0].partition(":")
    return paper, rest.partition("-")[2] if paper == "lu" else rest


def _evidence(result: Result) -> str:
    """Return a result's evidence, with the ranges that it covered."""
    return "; ".join([result.evidence, *result.covered])
