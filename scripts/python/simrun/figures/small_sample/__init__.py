"""The evidence for the small_sample interval: its studies, summary and figure."""
