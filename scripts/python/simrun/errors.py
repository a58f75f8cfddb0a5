"""What the program and this package have to say, as exceptions and warnings."""
import sys
import warnings
from types import FrameType
from typing import Optional


class SimrunError(Exception):
    """The work failed, or the program is missing."""


class InputError(SimrunError, ValueError):
    """The config, the data or an argument is at fault."""


class SimrunWarning(UserWarning):
    """A result is in doubt, or rests on part of a study."""


def warn(message: str) -> None:
    """Blames the user's own line."""
    level = 1
    frame: Optional[FrameType] = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SimrunWarning, stacklevel=level)
