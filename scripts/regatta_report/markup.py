"""Tables in Markdown and LaTeX, in which users' text stays text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_LATEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
    # After \\ or a rule, a bare [ or * would be read as its argument.
    "[": "{[}", "]": "{]}", "*": "{*}",
    "µ": r"\textmu{}", "×": r"\texttimes{}", "†": r"\dag{}", "‡": r"\ddag{}", "–": "--",
    "§": r"\S{}", "∞": r"\ensuremath{\infty}",
}


def printable(text: str) -> str:
    """`text` on one line, without the control characters that XML and TeX reject."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+", " ", text)


def latex(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in printable(text))


def markdown(text: str) -> str:
    plain = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$~#@])", r"\\\1", plain)


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # l or r for each column
    notes: Sequence[str] = ()

    def to_markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return "| " + " | ".join(map(markdown, cells)) + " |"

        rule = "|" + "|".join("---:" if side == "r" else "---" for side in self.align) + "|"
        blocks = [markdown(self.caption),
                  "\n".join([line(self.header), rule, *map(line, self.rows)]),
                  *map(markdown, self.notes)]
        return "\n\n".join(filter(None, blocks)) + "\n"

    def to_latex(self) -> str:
        """A bare booktabs tabular, so that the document chooses the float and the caption."""
        def line(cells: Sequence[str]) -> str:
            return " & ".join(map(latex, cells)) + r" \\"

        comments = ["% " + latex(text) for text in (self.caption, *self.notes)]
        return "\n".join([*comments, r"\begin{tabular}{" + self.align + "}", r"\toprule",
                          line(self.header), r"\midrule", *map(line, self.rows),
                          r"\bottomrule", r"\end{tabular}", ""])
