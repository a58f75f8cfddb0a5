"""The seven figures of the simulation appendix of Stijven and Gilbert."""
