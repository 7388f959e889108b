"""Judges users' properties and measures a recorded string, a block of samples at a time.

A run or an import uses the same code as its audit.
"""
