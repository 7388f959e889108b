"""Judges users' properties, a block of samples at a time. A run and its audit both use it."""
