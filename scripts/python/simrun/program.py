"""Finds the program: the one that a wheel carries, or the user's own."""
import importlib.util
import os
import shutil
import signal
import sys
from pathlib import Path

from .errors import SimrunError

_CARRIED = Path(__file__).parent / "bundle" / "bin" / "simrun"


def find_program() -> Path:
    """The program that the variable SIMRUN names, else the wheel's own, else the one on the PATH."""
    if named := os.environ.get("SIMRUN"):
        found = shutil.which(os.path.expanduser(named))
        problem = f"SIMRUN is {named!r}, which is not a program; correct or unset it"
    else:
        found = shutil.which(str(_CARRIED)) or shutil.which("simrun")
        problem = ("the simrun program was not found; install the wheel that carries it, put it on the PATH, "
                   "or name it in the variable SIMRUN")
    if found is None:
        raise SimrunError(problem)
    return Path(found).absolute()


def program_environment() -> dict[str, str]:
    """Has reports drawn by this interpreter, for which pip installed what they need."""
    can_draw = sys.executable and all(map(importlib.util.find_spec, ("matplotlib", "h5py")))
    return {**({"SIMRUN_PYTHON": sys.executable} if can_draw else {}), **os.environ}


def run_carried() -> None:
    """The wheel's `simrun` command."""
    # Python ignores these, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execve(_CARRIED, [str(_CARRIED), *sys.argv[1:]], program_environment())
