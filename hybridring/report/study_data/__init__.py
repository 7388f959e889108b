"""What the report and the figures show of a study, as plain data."""
