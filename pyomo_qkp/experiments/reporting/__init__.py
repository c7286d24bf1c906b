"""From the records of runs to gaps, conflicts, summaries and plots."""
