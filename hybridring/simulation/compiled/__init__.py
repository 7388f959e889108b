"""The compiled scheduler: the same handlers under numba, on records that Python reads through ctypes."""
