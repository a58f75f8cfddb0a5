"""Trial-level surrogacy from Python, through the simrun program."""
