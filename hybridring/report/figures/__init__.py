"""The figures that `plot` draws with matplotlib."""
