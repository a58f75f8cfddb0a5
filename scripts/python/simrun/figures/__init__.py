"""Figures and reports from what the simrun engine computes."""
