"""The road that a record was driven on: its lanes, its edges, and the direction of travel."""
