"""What the report and the figures show of a run, read from its folder."""
