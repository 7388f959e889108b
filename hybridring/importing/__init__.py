"""Run folders from files that were recorded elsewhere."""
