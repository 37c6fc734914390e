"""Exit statuses, and the error that ends a command with status 2."""

import difflib
import enum
import sys
from collections.abc import Iterable


class Status(enum.IntEnum):
    FINE = 0
    REGRESSION = 1
    BAD_INPUT = 2
    SAMPLE_FAILED = 3
    INCONCLUSIVE = 4


class InputError(Exception):
    """Bad usage or input. The message names the thing, the cause and the way out."""


def gravest(statuses: Iterable[Status]) -> Status:
    present = set(statuses)
    order = (Status.BAD_INPUT, Status.SAMPLE_FAILED, Status.REGRESSION, Status.INCONCLUSIVE)
    return next((status for status in order if status in present), Status.FINE)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    choices = sorted(set(known))
    close = difflib.get_close_matches(name, choices, n=1)
    hint = f'did you mean "{close[0]}"?' if close else "known: " + ", ".join(choices)
    return f'unknown {kind} "{name}" ({hint})'


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
