"""The report: one HTML file that works offline. It needs no matplotlib."""
