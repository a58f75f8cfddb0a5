"""Trial-level surrogacy from Python, through the simrun program.

`run_study` and `read_study` give a `Study`, and `analyze` an `Analysis`. A config is a file's name or a
dictionary with the same keys.
"""
# pandas and matplotlib are imported where they are used, since `simrun report` needs no pandas.
from .analysis import Analysis, analyze
from .config import example_config
from .errors import InputError, SimrunError, SimrunWarning
from .program import find_program
from .study import Study, add_method, read_study, run_study

__all__ = ["Analysis", "InputError", "SimrunError", "SimrunWarning", "Study", "add_method", "analyze",
           "example_config", "find_program", "read_study", "run_study"]
