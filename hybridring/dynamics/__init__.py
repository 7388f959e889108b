"""Control laws, plants and integration of one vehicle.

Most functions here run both as Python and under numba, so they keep to arithmetic on a `Car` and on tuples.
"""
