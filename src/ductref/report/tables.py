"""Rows of text for a terminal, a notebook and LaTeX. Every text is escaped here."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

Cells = list[list[str]]  # the first row is the heading
_LEFT = ' style="text-align: left"'
_NUMBER = re.compile(r"([-+]?\d+(?:\.\d*)?)(?:e([-+]?\d+))?")
_LATEX = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[*"},  # after a row's end, they would be its arguments
    **{c: f"${c}$" for c in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "±": r"$\pm$",
    "−": "$-$",
    "∞": r"$\infty$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "′": "$'$",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


@dataclass(frozen=True, repr=False)
class Tables:
    """A heading, tables with their titles, and notes below them."""

    heading: str
    parts: Sequence[tuple[str, Cells]]
    notes: Sequence[str] = ()

    def __repr__(self) -> str:
        blocks = [[self.heading], *([title, *aligned(cells)] for title, cells in self.parts), self.notes]
        lines = ("\n".join(printable(line) for line in block if line) for block in blocks)
        return "\n\n".join(filter(None, lines))

    def _repr_html_(self) -> str:
        markup = [f"<p><strong>{_html(self.heading)}</strong></p>"] * bool(self.heading)
        for title, (head, *rows) in self.parts:
            markup += [f"<p>{_html(title)}</p>"] * bool(title)
            markup += [f"<table><thead>{_html_row('th', head)}</thead><tbody>"]
            markup += [*(_html_row("td", row) for row in rows), "</tbody></table>"]
        markup += [f"<p>{_html(note)}</p>" for note in self.notes]
        # These classes keep a notebook from reading a user's dollar signs as mathematics.
        return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *markup, "</div>"])

    def to_latex(self) -> str:
        """The words around the tables are comments."""
        lines = [f"% {printable(self.heading)}"]
        for title, cells in self.parts:
            head, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in cells)
            lines += [f"% {printable(title)}"] * bool(title)
            lines += [rf"\begin{{tabular}}{{{'l' * len(cells[0])}}}", r"\hline", head, r"\hline"]
            lines += [*rows, r"\hline", r"\end{tabular}", ""]
        return "\n".join([*lines, *(f"% {printable(note)}" for note in self.notes)]).rstrip() + "\n"


def aligned(cells: Cells) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def printable(line: str) -> str:
    """Without the control characters that a terminal would obey."""
    return line if line.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)


def without_empty_columns(cells: Cells) -> Cells:
    used = [k for k in range(len(cells[0])) if any(line[k] for line in cells[1:])]
    return [[line[k] for k in used] for line in cells]


def _html(text: str) -> str:
    return escape(printable(text))


def _html_row(tag: str, row: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}{_LEFT}>{_html(cell)}</{tag}>" for cell in row) + "</tr>"


def _latex(cell: str) -> str:
    numbers = [_NUMBER.fullmatch(part) for part in cell.removesuffix("%").split(" ± ")]
    if all(numbers):
        parts = (n[1] + (rf" \times 10^{{{int(n[2])}}}" if n[2] else "") for n in numbers if n)
        return "$" + r" \pm ".join(parts) + "$" + r"\%" * cell.endswith("%")
    return "".join(_LATEX.get(c) or (_greek(c) if c in _GREEK else c) for c in printable(cell))


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.title() if letter.isupper() else name.lower()}$"
