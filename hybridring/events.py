"""The log's events as classes, for `isinstance` and `match`."""

from dataclasses import dataclass, field, fields
from typing import Any

from hybridring.runs.format import Event


@dataclass(frozen=True)
class LogEvent:
    """Any event. One of a type that this version does not know has only these fields."""

    t: float
    event: str
    line: int
    data: dict[str, Any] = field(repr=False)  # the whole line


@dataclass(frozen=True)
class RunStarted(LogEvent):
    format: int
    versions: dict[str, str]
    scenario: dict[str, Any]
    network: dict[str, Any]
    data_files: dict[str, str]
    initial_modes: list[str]
    imported: dict[str, Any] | None = None


@dataclass(frozen=True)
class RunFinished(LogEvent):
    status: str
    count: int
    digest: str


@dataclass(frozen=True)
class CommandIssued(LogEvent):
    version: int
    configuration: str
    leaders: list[int]
    leader_gap: float


@dataclass(frozen=True)
class ChangeApplied(LogEvent):
    change: int  # its place in the scenario's `changes`
    set: dict[str, Any]


@dataclass(frozen=True)
class VehicleEvent(LogEvent):
    vehicle: int


@dataclass(frozen=True)
class ModeSwitch(VehicleEvent):
    from_mode: str
    to_mode: str
    reason: str
    guard: dict[str, Any]
    measurement: dict[str, Any]
    message: str | None
    when: str | None = None  # the condition of a user's rule
    timing: dict[str, float] | None = None


@dataclass(frozen=True)
class Sensed(VehicleEvent):
    mode: str
    source: str
    gap: float
    speed: float
    acceleration: float
    lead_speed: float
    signals: dict[str, float] | None = None


@dataclass(frozen=True)
class Consulted(VehicleEvent):
    mode: str
    source: str
    signals: dict[str, float]


@dataclass(frozen=True)
class PlatoonFormed(VehicleEvent):
    version: int
    members: list[int]
    message: str | None


@dataclass(frozen=True)
class CommandApplied(VehicleEvent):
    version: int
    formed: bool
    message: str


@dataclass(frozen=True)
class DisturbanceStarted(VehicleEvent):
    kind: str


@dataclass(frozen=True)
class DisturbanceEnded(VehicleEvent):
    kind: str


@dataclass(frozen=True)
class Collision(VehicleEvent):
    lead: int
    speed: float
    lead_speed: float


@dataclass(frozen=True)
class Diverged(VehicleEvent):
    since: float
    circle: list[str] | None = None


@dataclass(frozen=True)
class VehicleSummary(VehicleEvent):
    mode: str
    gap: float | None  # None only in an imported run
    speed: float | None
    extremes: dict[str, dict[str, float]]


@dataclass(frozen=True)
class LinkEvent(LogEvent):
    kind: str
    sender: int
    receiver: int


@dataclass(frozen=True, kw_only=True)
class _Passage:
    """Of a beacon that went on the air: its seconds in each stage, its distance, and its power in dBm."""

    queue: float | None = None
    access: float | None = None
    airtime: float | None = None
    distance: float | None = None
    power: float | None = None


@dataclass(frozen=True)
class MessageSent(LinkEvent):
    id: str
    payload: dict[str, Any]
    latency: float | None  # None if it is dropped, or pending

    @property
    def pending(self) -> bool:
        """Whether the radio had yet to decide its fate."""
        return "latency" not in self.data


@dataclass(frozen=True)
class MessageDelivered(LinkEvent, _Passage):
    id: str
    latency: float


@dataclass(frozen=True)
class MessageDropped(LinkEvent, _Passage):
    id: str
    cause: str
    interferer: int | None = None


@dataclass(frozen=True)
class MessageIgnored(LinkEvent):
    id: str
    cause: str


@dataclass(frozen=True)
class LinkStale(LinkEvent):
    silence: float


@dataclass(frozen=True)
class LinkRecovered(LinkEvent):
    message: str
    stale_for: float


@dataclass(frozen=True)
class LinkOpened(LinkEvent):
    pass


@dataclass(frozen=True)
class LinkClosed(LinkEvent):
    pass


_CLASSES: dict[str, type[LogEvent]] = {
    kind.__name__.lower(): kind
    for kind in (
        RunStarted,
        RunFinished,
        CommandIssued,
        ChangeApplied,
        *VehicleEvent.__subclasses__(),
        *LinkEvent.__subclasses__(),
    )
}


def typed(line: int, event: Event) -> LogEvent:
    kind = _CLASSES.get(event["event"].replace("_", ""), LogEvent)
    values = event | {"line": line, "data": event, "from_mode": event.get("from"), "to_mode": event.get("to")}
    arguments: Event = {one.name: values.get(one.name) for one in fields(kind)}
    return kind(**arguments)
