"""The report of an analysis, from the JSON that `simrun analyze` prints."""
