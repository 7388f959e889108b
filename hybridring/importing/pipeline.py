"""Makes a run folder of a file that was recorded elsewhere.

The file is read once, into rows on disk. Each later stage is a pass over those.
"""

import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from hybridring import limits
from hybridring.data.reading import quote
from hybridring.data.stream import Progress, no_progress
from hybridring.errors import InputError
from hybridring.importing.beacons import Beacons
from hybridring.importing.frames import Presence, frames
from hybridring.importing.gap_markers import find_markers, without_markers
from hybridring.importing.lead_vehicles import LeadVehicles
from hybridring.importing.lengths import find_lengths
from hybridring.importing.options import Options
from hybridring.importing.order import find_order
from hybridring.importing.reading.record import Record
from hybridring.importing.resampling import resampled
from hybridring.importing.road.lanes import Lanes
from hybridring.importing.road.layout import Road
from hybridring.importing.selection import chosen_codes, from_origin, selected
from hybridring.importing.spool import Spool
from hybridring.importing.warnings import import_warnings
from hybridring.importing.writing import COLUMNS, Writer
from hybridring.runs.creation import require_unused
from hybridring.runs.format import LOG, SUMMARY, TRAJECTORY
from hybridring.runs.imported import Imported, Source
from hybridring.scenario.files import file_digest

# Roughly the share of the work done once the file is read, its rows placed, and the trajectory written.
_READ, _PLACED, _WRITTEN = 0.5, 0.75, 0.95


def import_file(path: Path, out: Path, options: Options, progress: Progress = no_progress) -> None:
    """Fills `out` whole, or leaves it as it was."""
    require_unused(out)
    with TemporaryDirectory(prefix="hybridring-") as folder:
        scratch = Path(folder)
        record = Record(path, options, scratch, _between(0, _READ, progress))
        _write(record, options, scratch, progress)
        _deliver(scratch, out)
    progress(1.0)


def _between(start: float, end: float, progress: Progress) -> Progress:
    return lambda fraction: progress(start + (end - start) * fraction)


def _write(record: Record, options: Options, scratch: Path, progress: Progress) -> None:
    rows, origin, ring = _string(record, options, scratch, _between(_READ, _PLACED, progress))
    presence, stated = Presence(rows, len(record.vehicles.codes)), chosen_codes(record, options)
    _require_usable(record, presence, stated, options)
    order = stated or find_order(record, rows, presence, ring)
    every_name, duration = list(record.vehicles.codes), float(presence.last.max())
    names, lengths = [every_name[code] for code in order], find_lengths(record, rows, order, options)
    leads = LeadVehicles(record, order, lengths, ring, bool(stated))
    writer = Writer(scratch, len(order), list(record.modes.codes), ring is not None)
    completed = map(leads.complete, frames(rows, order, presence))
    writer.write_trajectory(completed, duration, _between(_PLACED, _WRITTEN, progress))
    if leads.passing and "lane" not in record.filled:
        raise _overtaking(record, names, *leads.passing)
    path = record.reading.path
    name = _name_of(path)
    packets = Beacons(options.packets, names, ring is not None, origin, duration) if options.packets else None
    imported = Imported(
        name=Path(name.removesuffix(".gz")).stem,
        source=Source(name, record.kind, file_digest(path)),
        names=tuple(names),
        modes=tuple(word for word, code in record.modes.codes.items() if code in writer.modes_seen),
        ring=ring,
        origin=origin,
        duration=duration,
        period=presence.period,
        columns=tuple(name for name in COLUMNS if name in writer.filled),
        present=tuple(zip(presence.first[order].tolist(), presence.last[order].tolist(), strict=True)),
        lengths=tuple(None if np.isnan(length) else length for length in lengths.tolist()),
        warnings=(
            *import_warnings(record, options, presence, leads, names),
            *(packets.warnings if packets else ()),
        ),
        packets=Source(_name_of(packets.file), "packets", file_digest(packets.file)) if packets else None,
        links=tuple(link[:2] for link in packets.links) if packets else (),
    )
    writer.write_log(imported, packets.streams() if packets else (), _between(_WRITTEN, 1, progress))
    writer.write_summary(imported, packets.figures() if packets else None)


def _overtaking(record: Record, names: list[str], t: float, *numbers: int) -> InputError:
    one, other = (quote(names[number - 1]) for number in numbers)
    return record.reading.error(
        f"{one} and {other} have changed places after {t:g} s, as if in different lanes; add "
        "--column lane=NAME and --lane, or list one lane's vehicles from the front with --vehicles A,B,C"
    )


def _name_of(path: Path) -> str:
    return path.name.encode(errors="replace").decode()


def _string(
    record: Record, options: Options, scratch: Path, progress: Progress
) -> tuple[Spool, float, float | None]:
    """The string's rows, the time on the file's clock from which they count, and the ring's perimeter."""
    rows = Spool(selected(record, options), scratch)
    if not rows.count:
        raise record.reading.error(
            "has no sample between --start and --end, which count from its first sample; widen the range"
        )
    if marks := find_markers(record, rows):
        rows = Spool(without_markers(record, rows, marks), scratch)
    progress(0.3)
    road = Road(record, rows, Lanes(record, rows, options), options)
    progress(0.7)
    rows = Spool(road.placed(rows), scratch)
    origin = next(float(part["time"][part["inside"]][0]) for part in rows if part["inside"].any())
    rows = Spool(from_origin(rows, origin), scratch)
    if options.period:
        rows = Spool(resampled(rows, options.period, road.ring), scratch)
    return rows, origin, road.ring


def _require_usable(record: Record, presence: Presence, stated: list[int], options: Options) -> None:
    for code in sorted(set(stated) - set(presence.codes))[:1]:
        raise record.reading.error(
            f"has no sample of {record.name(code)} in that lane and time; leave it out"
        )
    if presence.is_ragged and "lane" not in record.filled and not options.period:
        problem = "its vehicles are mostly sampled at different instants, at which they cannot be compared"
        raise record.reading.error(f"{problem}; resample them to common instants, as in --period 0.1")
    if presence.instants * len(presence.codes) > limits.IMPORTED_CELLS:
        size = f"{len(presence.codes):,} vehicles at {presence.instants:,} instants"
        fix = "take a part with --start and --end, or fewer instants with --period"
        raise record.reading.error(f"{size} exceed the limit of {limits.IMPORTED_CELLS:,} rows; {fix}")


def _deliver(scratch: Path, out: Path) -> None:
    require_unused(out)
    new = [folder for folder in (out, *out.parents) if not folder.exists()]
    names = (TRAJECTORY, SUMMARY, LOG)  # the log last, since it is what makes a run folder
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name in names:
            shutil.move(scratch / name, out / name)
    except BaseException:
        for leftover in (*(out / name for name in names), *new):
            with suppress(OSError):
                leftover.rmdir() if leftover in new else leftover.unlink()
        raise
