from collections.abc import Callable
from typing import NamedTuple

import pytest

from regatta_report.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


Regatta = Callable[..., Run]


@pytest.fixture
def regatta(capsys: pytest.CaptureFixture[str]) -> Regatta:
    """Runs a command of the package in this process."""
    def run(*words: object) -> Run:
        try:
            status = main(list(map(str, words)))
        except SystemExit as end:
            status = int(end.code or 0)
        result = Run(status, *capsys.readouterr())
        assert "Traceback" not in result.err, result.err
        return result

    return run
