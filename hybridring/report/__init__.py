"""Shows runs and studies. `html` and `figures` both draw from `run_data` and `study_data`."""
