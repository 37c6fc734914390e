"""One side of the gate: a `regatta run --on-demand` that takes a sample when it is asked."""

import contextlib
import csv
import io
import os
import select
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

from ..results.manifest import Manifest, read_manifest
from ..results.model import COLUMN_UNITS, Cell, Sample
from ..status import InputError, Status

_GRACE_S = 2.0  # for the program to end, before each harsher request


class Overdue(Exception):
    """The deadline passed before the program answered."""


class Broken(Exception):
    """The program ended, or left the protocol."""


class _Tail:
    """The rows that a CSV file has gained."""

    def __init__(self, path: Path) -> None:
        self._path, self._offset = path, 0
        self._header: list[str] = []

    def rows(self) -> list[dict[str, str]]:
        with self._path.open("rb") as file:
            file.seek(self._offset)
            data = file.read()
        self._offset += len(data)
        rows = list(csv.reader(io.StringIO(data.decode("utf-8", "replace"), newline="")))
        if rows and not self._header:
            self._header = rows.pop(0)
        return [{name: text.removeprefix("'") for name, text in zip(self._header, row)}
                for row in rows]


def find_program(side: str, name: str) -> str:
    path = shutil.which(name if os.sep in name or not os.path.isfile(name) else f"./{name}")
    if path is None:
        raise InputError(f"--{side} {name}: not an executable file; name a build's bin/regatta")
    return path


class Session:
    def __init__(self, side: str, program: str, selection: Sequence[str], out: Path) -> None:
        """Starts the program. Its results go to out/side, and its messages to out/side.log."""
        self.side = side
        self.manifest = Manifest()
        self.units = dict(COLUMN_UNITS)
        self._program, self._folder, self._log = program, out / side, out / f"{side}.log"
        self._samples = _Tail(self._folder / "samples.csv")
        self._metrics = _Tail(self._folder / "metrics.csv")
        self._indices: dict[Cell, int] = {}
        self._unread = b""
        self._busy = True
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [program, "run", *selection, "--on-demand", "--out", str(self._folder.absolute())],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, bufsize=0,
                start_new_session=True)

    def await_ready(self, deadline: float) -> None:
        try:
            line = self._read_line(deadline)
        except Overdue:
            raise Broken(f"the {self.side} hung before it took a sample") from None
        except Broken:
            if self._process.returncode not in (Status.FINE, Status.BAD_INPUT):
                raise
            line = ""
        if line != "ready":
            raise InputError(f"--{self.side} {self._program}: " + (
                self._last_words() or "it does not answer as `regatta run --on-demand` does"))
        self._busy = False
        self.manifest = read_manifest(self._folder / "manifest.json")
        self._indices = {cell: index for index, cell in enumerate(self.manifest.cells)}

    def take(self, cell: Cell, deadline: float) -> Sample:
        assert self._process.stdin
        index, self._busy = self._indices[cell], True
        with contextlib.suppress(BrokenPipeError):  # reading then tells how the program ended
            self._process.stdin.write(f"{index}\n".encode())
        line = self._read_line(deadline)
        if not line.startswith(f"done {index} "):
            raise Broken(f'the {self.side} answered "{line[:80]}" when asked for a sample')
        self._busy = False
        try:
            return self._read_sample()
        except (KeyError, ValueError) as error:
            raise Broken(f"the {self.side} wrote no readable row for a sample ({error})") from None

    def _read_sample(self) -> Sample:
        (row,) = self._samples.rows()
        sample = Sample(int(row["repeat"]), row["status"], row["message"], answer=row["answer"])
        metrics = self._metrics.rows()
        if sample.status == "ok":
            self.units |= {each["metric"].lower(): each["unit"] for each in metrics}
            sample.values = {each["metric"].lower(): float(each["value"]) for each in metrics}
            sample.values |= {name: float(row[name]) for name in COLUMN_UNITS if row[name]}
        return sample

    def _read_line(self, deadline: float) -> str:
        assert self._process.stdout
        while b"\n" not in self._unread:
            if (left := deadline - time.monotonic()) <= 0:
                raise Overdue
            if select.select([self._process.stdout], [], [], min(left, 3600))[0]:
                if not (data := self._process.stdout.read(4096)):
                    raise Broken(self._obituary())
                self._unread += data
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode("utf-8", "replace").strip()

    def _last_words(self) -> str:
        return " ".join(self._log.read_text("utf-8", "replace").strip().splitlines()[-3:])

    def _obituary(self) -> str:
        self._busy = False
        self.close()
        code = self._process.returncode
        end = f"was ended by signal {-code}" if code < 0 else f"ended with status {code}"
        return f"the {self.side} {end}: {self._last_words()}".removesuffix(": ")

    def close(self) -> None:
        """Ends the program: by closing its input if it is idle, and else by signals."""
        assert self._process.stdin and self._process.stdout
        self._process.stdin.close()
        for number in [None] * (not self._busy) + [signal.SIGTERM, signal.SIGKILL]:
            if number and self._process.poll() is None:
                os.killpg(self._process.pid, number)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE_S)
        self._process.stdout.close()
