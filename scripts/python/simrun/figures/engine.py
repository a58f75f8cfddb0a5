"""Calls the simrun program, which computes everything that is drawn."""
import subprocess
from pathlib import Path
from typing import Union

FAILURE, BAD_INPUT, INCOMPLETE = 1, 2, 3


class Stop(Exception):
    """Ends the script with an exit code, and a message unless simrun has printed one."""

    def __init__(self, code: int, message: str = "") -> None:
        super().__init__(message)
        self.code = code


def call(simrun: Path, *arguments: Union[str, Path]) -> str:
    """Returns the standard output."""
    done = subprocess.run([simrun, *arguments], stdout=subprocess.PIPE, check=False)
    if done.returncode != 0:
        raise Stop(done.returncode if done.returncode > 0 else FAILURE)
    return done.stdout.decode("utf-8", errors="replace")
