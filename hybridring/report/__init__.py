"""Shows runs and studies: as one HTML page, and as figures."""
