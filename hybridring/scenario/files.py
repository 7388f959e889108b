"""The data files that a scenario names."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from hybridring import limits
from hybridring.data.choices import Choices
from hybridring.data.latency import read_latency
from hybridring.data.packet_logs.trace import LatencyTrace
from hybridring.data.reading import Reading
from hybridring.data.speed import SpeedProfile, read_speed
from hybridring.data.text import read_bytes
from hybridring.errors import InputError
from hybridring.fields import DataFile
from hybridring.scenario.channels import TraceLatency
from hybridring.scenario.disturbances import Profile
from hybridring.scenario.schema import Scenario

DATA = "data"  # where run and study folders keep their copies
T = TypeVar("T")
_REMEMBERED = 16
_parsed: dict[Any, Any] = {}


def file_tables(document: Any) -> Iterator[dict[str, Any]]:
    """The tables of a scenario document that name a file. The caller may rewrite their `file`."""
    if isinstance(document, dict):
        if isinstance(document.get("file"), str):
            yield document
        document = list(document.values())
    for inner in document if isinstance(document, list) else []:
        if isinstance(inner, dict | list):
            yield from file_tables(inner)


def data_files(scenario: Scenario) -> Iterator[tuple[str, TraceLatency | Profile]]:
    """Each trace and profile with its key, apart from those that only `[[changes]]` name."""
    for name, channel in (("v2v", scenario.v2v), ("coordinator", scenario.coordinator)):
        if channel and isinstance(channel.latency, TraceLatency):
            yield f"{name}.latency", channel.latency
    for index, disturbance in enumerate(scenario.disturbances):
        if isinstance(disturbance, Profile):
            yield f"disturbances[{index}]", disturbance


def reading_of(table: TraceLatency | Profile) -> Reading:
    return (read_profile(table) if isinstance(table, Profile) else read_trace(table)).reading


def read_trace(trace: TraceLatency) -> LatencyTrace:
    return _read(read_latency, trace)


def read_profile(profile: Profile) -> SpeedProfile:
    return _read(read_speed, profile)


def _read(reader: Callable[..., T], table: DataFile) -> T:
    """Parses a file once for a whole sweep. The key is its content, since each run has its own copy."""
    path = Path(table.file)
    options = {field.name: getattr(table, field.name, None) for field in fields(Choices)}
    content = hashlib.sha256(read_bytes(path, limits.DATA_FILE_BYTES)).digest()
    key = (reader, content, tuple(options.values()))
    if key not in _parsed:
        if len(_parsed) >= _REMEMBERED:
            del _parsed[next(iter(_parsed))]
        _parsed[key] = reader(path, **options)
    parsed: T = _parsed[key]
    return parsed


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"


def check_files(scenario: Scenario, traces: bool = True) -> None:
    """Reads every data file, so that a bad one is refused before anything is written."""
    for key, table in data_files(scenario):
        try:
            if traces or isinstance(table, Profile):
                reading_of(table)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
