"""One vehicle's records, its plant, and their integration. The code follows the conventions of `records`."""
