"""Bounds on every input, far above real use, so that a typing slip is refused instead of run."""

from collections.abc import Iterable

VEHICLES = 100_000
NEIGHBOURS = 1000  # that a vehicle listens to, on each side
LINKS = 1_000_000  # for beacons
OWN_MODES = 100  # a trajectory holds a mode in one byte
OWN_RULES = 1000
CHANGES = 1000  # during one run
CHANGED_PARTS = 1_000_000  # vehicles and links, times the changes
LAW_STATES = 1000
LAW_MEMORY = 1_000_000  # numbers, for each vehicle
EVENTS = 2_000_000_000  # ticks, messages and trajectory rows in one run
DURATION = 10_000_000  # seconds; a float still holds such a time to a few nanoseconds
SHORTEST_PERIOD = 1e-6  # seconds
SPEED = 1000  # m/s
TEXT_CHARS = 4096
MAGNITUDE = 1e9  # any other number in a scenario
RADIO_STATIONS = 20_000
RECEPTIONS = 10_000_000_000  # frames times the stations in their range, in one run
RADIO_RANGE = 100_000  # m
RADIO_QUEUE = 50  # beacons
SWEEP_RUNS = 1_000_000
SCENARIO_BYTES = 8 * 2**20
DATA_FILE_BYTES = 64 * 2**20
DATA_LINE_CHARS = 2**20
DATA_COLUMNS = 2**14  # as in a spreadsheet
DATA_CELLS = 2**23  # lines, ping probes or cells; a few bytes can stand for any number of empty ones
STREAM_BYTES = 64 * 2**30  # of a file that is read piece by piece, once it is unpacked
IMPORTED_CELLS = 500_000_000  # instants times vehicles
IMPORTED_LANES = 100_000
CLOCK_OFFSET = 1e10  # seconds between two clocks, one of which may count from 1970
DATA_LINKS = 100_000  # that a packet log names
LOG_LINE_BYTES = 64 * 2**20  # the first line holds the scenario
NESTING = 32
EXPRESSION_CHARS = 1000
EXPRESSION_NESTING = 50  # operations inside one another; each term of a sum is one


def too_deep(document: object) -> bool:
    """Whether lists and tables nest past the limit. It does not recurse, so no depth can crash it."""
    level = [document]
    for _ in range(NESTING):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        level = [
            v
            for values in inner
            if isinstance(values, Iterable)
            for v in values
            if isinstance(v, dict | list)
        ]
        if not level:
            return False
    return True
