"""Tables for a terminal and for a notebook, and short formulas as MathML."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

_RAISED = dict(zip("²³⁴ᵀ", "234T", strict=True))
_TOKEN = re.compile(r"[A-Za-z]{2,}|\d+(?:\.\d+)?|[^\s]")


@dataclass(frozen=True)
class Table:
    """A table of plain text, which prints in aligned columns and converts to HTML.

    `align` has "<" or ">" for each column, and `notes` are lines below the table.
    """

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        rows = [self.head, *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join(
                f"{c:{a}{w}}" for c, a, w in zip(row, self.align, widths, strict=True)
            ).rstrip()
            for row in rows
        ]
        return "\n".join([*lines, *self.notes])

    def html(self) -> str:
        """Return the table and its notes as HTML that a notebook will not typeset."""

        def line(tag: str, row: Sequence[str]) -> str:
            """Return one row of the table as HTML, with cells of the given tag."""
            sides = ("left" if side == "<" else "right" for side in self.align)
            cells = (
                f'<{tag} style="text-align: {side}">{plain(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(line("td", row) for row in self.rows)
        notes = "".join(f"<p>{plain(note)}</p>" for note in self.notes)
        table = f"<table><thead>{line('th', self.head)}</thead><tbody>{body}</tbody></table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{notes}</div>'


def plain(text: str) -> str:
    """Escape text for HTML, so that a notebook does not typeset what lies between dollar signs."""
    return escape(text).replace("$", "<span>$</span>")


class Tabular:
    """A base for results that show as a table, in a terminal and in a notebook."""

    def _table(self) -> Table:
        """Return the table that shows this object."""
        raise NotImplementedError

    def __str__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        """Return the table as HTML, for a notebook."""
        return self._table().html()


def typeset(marked: str) -> str:
    """Convert text with formulas in `$…$` to HTML with MathML.

    In a formula, `_` and `^` take one character, or a group in braces.
    """
    parts = marked.split("$")
    parts[::2] = (re.sub("`(.+?)`", r"<code>\1</code>", escape(text)) for text in parts[::2])
    for i in range(1, len(parts), 2):
        text = re.sub(
            r"([_^])([^{])", r"\1{\2}", re.sub("[²³⁴ᵀ]", lambda m: "^" + _RAISED[m[0]], parts[i])
        )
        try:
            parts[i] = f"<math>{_row(iter(_TOKEN.findall(text)))}</math>"
        except (IndexError, StopIteration):  # a script with nothing before or after it
            parts[i] = f"<code>{escape(parts[i])}</code>"
    return "".join(parts)


def _row(tokens: Iterator[str]) -> str:
    """Consume tokens up to a closing brace or the end, and return them as a MathML row."""
    atoms: list[str] = []
    for token in tokens:
        if token == "}":
            break
        if token in "_^":
            next(tokens)  # the brace
            base, script, tag = atoms.pop(), _row(tokens), "msub" if token == "_" else "msup"
            if tag == "msup" and base.startswith("<msub>"):
                base, tag = base[len("<msub>") : -len("</msub>")], "msubsup"
            atoms.append(f"<{tag}>{base}{script}</{tag}>")
        elif token == "{":
            atoms.append(_row(tokens))
        elif token[0].isdigit():
            atoms.append(f"<mn>{token}</mn>")
        elif token.isalpha() and len(token) == 1:
            atoms.append(f"<mi>{token}</mi>")
        else:
            space = ' lspace="0.15em" rspace="0.15em"' * token.isalpha()
            text = escape(token.replace("'", "′"))
            atoms.append(f'<mo stretchy="false"{space}>{text}</mo>')
    return f"<mrow>{''.join(atoms)}</mrow>"
