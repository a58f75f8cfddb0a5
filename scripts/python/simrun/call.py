"""Runs the program, without a shell."""
from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from typing import IO, TYPE_CHECKING, Iterable, Optional, Sequence, Union

from .errors import InputError, SimrunError, warn
from .program import find_program, program_environment

if TYPE_CHECKING:
    import pandas

FileName = Union[str, "os.PathLike[str]"]

_DONE, _BAD_INPUT, _INCOMPLETE = 0, 2, 3
_ARGUMENTS = ("out|replicates|seed|threads|time-limit|data|save-index|apply-index|measure|index|method|"
              "threshold|compare|where|cell|replicate|estimand|alpha|se-alpha")


def as_path(name: FileName) -> str:
    """Never to be taken for an option."""
    return re.sub("^-", "./-", os.path.expanduser(name))


def as_options(**values: object) -> list[str]:
    """seed=1 as --seed=1, and overwrite=True as --overwrite. A list repeats its option."""
    words = []
    for name, value in values.items():
        option = "--" + name.replace("_", "-")
        if value is True:
            words.append(option)
        elif isinstance(value, Iterable) and not isinstance(value, str):
            words += [f"{option}={item}" for item in value]
        elif value is not None and value is not False:
            words.append(f"{option}={value}")
    return words


def _in_python_terms(line: str) -> str:
    line = re.sub(r"/dev/fd/\d+(:\d+)?", "config", line).replace("--overwrite", "overwrite=True")
    line = re.sub(rf"--({_ARGUMENTS})\b", lambda option: f"`{option[1].replace('-', '_')}`", line)
    return re.sub(r"--x\b", "`along`", line).replace("the same command", "the same call")


class _Log:
    """Notes and progress are shown at once. Warnings wait for the end, since a filter may raise them."""

    def __init__(self, quiet: bool) -> None:
        self.warnings: list[str] = []
        self.error: list[str] = []
        self._quiet = quiet
        self._drawn = 0

    def _draw(self, text: str) -> None:
        if text or self._drawn:
            print(f"\r{text:{self._drawn}}", end="" if text else "\r", file=sys.stderr, flush=True)
        self._drawn = len(text)

    def _add(self, line: str) -> None:
        kind, _, text = line.partition(": ")
        if self.error or kind == "error":
            self.error.append(line.removeprefix("error: "))
        elif kind == "warning":
            self.warnings.append(text)
        elif not self._quiet:
            self._draw(text if kind == "progress" else "")
            if kind != "progress":
                print(line, file=sys.stderr, flush=True)

    def follow(self, process: subprocess.Popen[str]) -> None:
        for line in process.stderr or ():
            self._add(_in_python_terms(line.rstrip("\n")))
        self._draw("")
        process.wait()


def _await(process: subprocess.Popen[str], log: _Log) -> None:
    try:
        log.follow(process)
    except BaseException:
        # After Ctrl-C the program commits its work. A second one does not wait for that.
        try:
            process.send_signal(signal.SIGINT)
            log.follow(process)
            for text in log.warnings:
                print(text, file=sys.stderr)
        finally:
            process.kill()
        raise


def _check_ending(status: int, log: _Log) -> None:
    for text in log.warnings:
        warn(text)
    if status not in (_DONE, _INCOMPLETE):
        ending = f"simrun was ended by signal {-status}" if status < 0 else f"simrun exited {status}"
        raise (InputError if status == _BAD_INPUT else SimrunError)("\n".join(log.error) or ending)


def shows_progress() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def call(command: str, words: Sequence[str], *, json: Optional[str] = None,
         frame: Optional[pandas.DataFrame] = None, quiet: bool = False) -> str:
    """Returns the program's output. `json` is its first operand, and `frame` its standard input."""
    with ExitStack() as files:
        def nameless_file() -> IO[bytes]:
            """Not even a kill can leave it behind."""
            return files.enter_context(tempfile.TemporaryFile())

        output, rows, config = nameless_file(), nameless_file(), nameless_file()
        if frame is not None:
            from .frames import write_frame
            write_frame(frame, rows)
        if json is not None:
            config.write(json.encode())
            words = [f"/dev/fd/{config.fileno()}", *words]
        for file in (rows, config):
            file.seek(0)
        environment = program_environment() | ({"SIMRUN_PROGRESS": "lines"} if shows_progress() else {})
        log = _Log(quiet)
        with subprocess.Popen([find_program(), command, *words], stdin=rows, stdout=output,
                              stderr=subprocess.PIPE, pass_fds=[config.fileno()], env=environment,
                              encoding="utf-8", errors="replace") as process:
            _await(process, log)
        _check_ending(process.returncode, log)
        output.seek(0)
        printed = output.read()
    return printed.decode(errors="replace")
