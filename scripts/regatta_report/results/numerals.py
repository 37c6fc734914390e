"""Numbers in a sheet, whichever decimal mark the spreadsheet that saved it used."""

import math
import re
from collections.abc import Sequence

from .sheet import Sheet

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a fraction or a thousand
_OTHER = {".": ",", ",": "."}
_SPELLING = {
    mark: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}([{other} '’\u00a0\u202f]\d{{3}})+)"
                     rf"([{mark}]\d*)?([eE][+-]?\d+)?", re.ASCII)
    for mark, other in _OTHER.items()
}
_PLAIN = re.compile(r"\d+(\.\d+)?([eE][+-]?\d+)?", re.ASCII)


def _decimal_mark(sheet: Sheet, names: Sequence[str]) -> str:
    """The mark of the first number that can be read in only one way."""
    doubtful: tuple[int, str] | None = None
    for name in names:
        for row, text in enumerate(sheet.column(name)):
            if _EITHER.fullmatch(text):
                doubtful = doubtful or (row, text)
            elif len(marks := [m for m in ".," if _SPELLING[m].fullmatch(text)]) == 1:
                return marks[0]
    if doubtful is None or "." in doubtful[1]:
        return "."
    if sheet.delimiter == ",":
        raise sheet.error(doubtful[0], f'"{doubtful[1]}" may be a fraction or a thousand; '
                          "save the file without thousands separators, with decimal points")
    return ","


class Numerals:
    """Reads a sheet's numeric columns. Those named `fractional` reveal the decimal mark."""

    def __init__(self, sheet: Sheet, fractional: Sequence[str]) -> None:
        self._sheet = sheet
        self._mark = _decimal_mark(sheet, fractional)

    def reals(self, name: str, *, thousands: bool = True) -> list[float | None]:
        """None for a blank. Without `thousands`, 1,234 among decimal points is refused."""
        return [self._real(row, name, text, thousands) if text else None
                for row, text in enumerate(self._sheet.column(name))]

    def canonical(self, name: str) -> list[str]:
        """The column as the harness would have spelled it."""
        return [text if value is None or (self._mark == "." and _PLAIN.fullmatch(text))
                else repr(value).removesuffix(".0")
                for text, value in zip(self._sheet.column(name), self.reals(name))]

    def counts(self, name: str) -> list[int]:
        known: dict[str, int] = {}
        texts = self._sheet.column(name)
        for row, text in enumerate(texts):
            if text not in known:
                value = self._real(row, name, text, True) if text else 0.0
                if value < 1 or not value.is_integer():
                    raise self._sheet.error(row, f'{name} is "{text}", not a whole number from 1')
                known[text] = int(value)
        return [known[text] for text in texts]

    def _real(self, row: int, name: str, text: str, thousands: bool) -> float:
        mark, other = self._mark, _OTHER[self._mark]
        if mark == "." and _PLAIN.fullmatch(text):
            digits = text
        elif _SPELLING[mark].fullmatch(text) and (thousands or mark in text or other not in text):
            digits = re.sub(rf"[^\deE+{mark}-]", "", text).replace(",", ".")
        elif _SPELLING[other].fullmatch(text):
            raise self._sheet.error(row, f'{name} is "{text}", but other numbers have the decimal '
                                    f'mark "{mark}"; use one mark throughout')
        else:
            digits = "nan"
        try:
            if math.isfinite(value := float(digits)):
                return value
        except ValueError:
            pass
        raise self._sheet.error(row, f'{name} is "{text}", which is not a number')
