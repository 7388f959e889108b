"""The congestion control of ETSI TS 102 687: the least time between a station's frames, by its busy ratio."""

from hybridring.radio.keys import Radio
from hybridring.radio.standards import airtime
from hybridring.records import record

SAMPLE_PERIOD = 100_000_000  # ns
NONE, REACTIVE, ADAPTIVE = range(3)
_MS = 1_000_000

# The busy ratio from which each reactive state holds, and its time between frames in ms.
Steps = tuple[float, float, float, float, float]
_LONG_FRAMES: tuple[Steps, Steps] = (0.0, 0.3, 0.4, 0.5, 0.6), (100.0, 200.0, 400.0, 500.0, 1000.0)
_SHORT_FRAMES: tuple[Steps, Steps] = (0.0, 0.3, 0.4, 0.5, 0.65), (50.0, 100.0, 200.0, 250.0, 1000.0)
_SHORT = 500_000  # ns

ALPHA, BETA, TARGET = 0.016, 0.0012, 0.68
LEAST_DUTY, MOST_DUTY, STEP_DOWN, STEP_UP = 0.0006, 0.03, -0.00025, 0.0005
SHORTEST, LONGEST = 25 * _MS, 1000 * _MS


@record
class Control:
    """One for each station."""

    kind: int
    airtime: int
    ratios: Steps
    intervals: Steps
    interval: int = 0  # the result, ns
    state: int = 0
    samples: int = 0
    last_ratio: float = 0.0
    mean_ratio: float = 0.0
    duty: float = (LEAST_DUTY + MOST_DUTY) / 2


def control_of(radio: Radio) -> Control:
    ratios, intervals = _SHORT_FRAMES if airtime(radio) < _SHORT else _LONG_FRAMES
    kind = ("none", "reactive", "adaptive").index(radio.congestion_control)
    control = Control(kind=kind, airtime=airtime(radio), ratios=ratios, intervals=intervals)
    set_interval(control)
    return control


def least_interval(radio: Radio) -> int:
    """The shortest time between a station's frames at any busy ratio."""
    control = control_of(radio)
    return SHORTEST if control.kind == ADAPTIVE else control.interval


def take_sample(control: Control, busy_ratio: float, wait: int = 0) -> int:
    """Returns what is now left of the station's wait for its next frame."""
    before = control.interval
    control.samples += 1
    if control.kind == REACTIVE:
        react(control, busy_ratio)
    elif control.kind == ADAPTIVE and control.samples % 2 == 0:
        adapt(control, (control.last_ratio + busy_ratio) / 2)
    control.last_ratio = busy_ratio
    set_interval(control)
    # The standard's equation B.2. Unless all waits are stretched alike, the stations gather in bunches.
    return int(wait * (control.interval / before)) if control.kind == ADAPTIVE and wait > 0 else wait


def react(control: Control, busy_ratio: float) -> None:
    if busy_ratio < control.ratios[control.state]:
        control.state -= 1
    elif control.state + 1 < len(control.ratios) and busy_ratio >= control.ratios[control.state + 1]:
        control.state += 1


def adapt(control: Control, busy_ratio: float) -> None:
    control.mean_ratio = (control.mean_ratio + busy_ratio) / 2
    step = min(max(BETA * (TARGET - control.mean_ratio), STEP_DOWN), STEP_UP)
    control.duty = min(max((1 - ALPHA) * control.duty + step, LEAST_DUTY), MOST_DUTY)


def set_interval(control: Control) -> None:
    if control.kind == REACTIVE:
        control.interval = int(control.intervals[control.state]) * _MS
    elif control.kind == ADAPTIVE:
        control.interval = min(max(int(control.airtime / control.duty), SHORTEST), LONGEST)
