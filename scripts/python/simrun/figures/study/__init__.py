"""The report of any study, from its results file and `simrun summary`."""
