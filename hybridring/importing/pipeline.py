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
from hybridring.importing.beacons import Packets
from hybridring.importing.frames import Presence, frames
from hybridring.importing.gap_markers import markers, without
from hybridring.importing.lead_vehicles import Following
from hybridring.importing.lengths import find_lengths
from hybridring.importing.options import Options
from hybridring.importing.order import find_order
from hybridring.importing.reading.record import Record
from hybridring.importing.resampling import from_origin, placed, resampled
from hybridring.importing.road.lanes import Lanes
from hybridring.importing.road.layout import Road
from hybridring.importing.selection import chosen_codes, clipped
from hybridring.importing.spool import Spool
from hybridring.importing.warnings import doubts
from hybridring.importing.writing import COLUMNS, Writer
from hybridring.runs.creation import require_unused
from hybridring.runs.format import LOG, SUMMARY, TRAJECTORY
from hybridring.runs.imported import Imported, Source
from hybridring.scenario.files import file_digest


def import_file(path: Path, out: Path, options: Options) -> None:
    """Fills `out` whole, or leaves it as it was."""
    require_unused(out)
    with TemporaryDirectory(prefix="hybridring-") as scratch:
        _write(Record(path, options, Path(scratch)), options, Path(scratch))
        _deliver(Path(scratch), out)


def _write(record: Record, options: Options, scratch: Path) -> None:
    rows, origin, ring = _string(record, options, scratch)
    presence, stated = Presence(rows, len(record.vehicles.codes)), chosen_codes(record, options)
    _require_usable(record, presence, stated, options)
    order = stated or find_order(record, rows, presence, ring)
    every_name = list(record.vehicles.codes)
    names, lengths = [every_name[code] for code in order], find_lengths(record, rows, order, options)
    following = Following(record, order, lengths, ring, bool(stated))
    writer = Writer(scratch, len(order), list(record.modes.codes), ring is not None)
    writer.write_trajectory(map(following.complete, frames(rows, order, presence)))
    if following.passing and "lane" not in record.filled:
        t, *numbers = following.passing
        one, other = (quote(names[number - 1]) for number in numbers)
        mend = "add --column lane=NAME and --lane, or give one string from its front with --vehicles A,B,C"
        raise record.reading.error(
            f"{one} and {other} have changed places {t:g} s in, as on several lanes; {mend}"
        )
    path = record.reading.path
    name, duration = _name_of(path), float(presence.last.max())
    packets = Packets(options.packets, names, ring is not None, origin, duration) if options.packets else None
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
            *doubts(record, options, presence, following, names),
            *(packets.warnings if packets else ()),
        ),
        packets=Source(_name_of(packets.file), "packets", file_digest(packets.file)) if packets else None,
        links=tuple(link[:2] for link in packets.links) if packets else (),
    )
    writer.write_log(imported, packets.streams() if packets else ())
    writer.write_summary(imported, packets.figures() if packets else None)


def _name_of(path: Path) -> str:
    return path.name.encode(errors="replace").decode()


def _string(record: Record, options: Options, scratch: Path) -> tuple[Spool, float, float | None]:
    """The string's rows, the time on the file's clock from which they count, and the ring's perimeter."""
    rows = Spool(clipped(record, options), scratch)
    if not rows.count:
        raise record.reading.error(
            "has no sample from --start to --end, which count from its first; widen them"
        )
    if marks := markers(record, rows):
        rows = Spool(without(record, rows, marks), scratch)
    lanes = Lanes(record, rows, options)
    road = Road(record, rows, lanes, options)
    rows = Spool(placed(record, rows, lanes, road), scratch)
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
        raise record.reading.error(f"{problem}; put them on common ones, as in --period 0.1")
    if presence.instants * len(presence.codes) > limits.IMPORTED_CELLS:
        size = f"{len(presence.codes):,} vehicles at {presence.instants:,} instants"
        mend = "take a part with --start and --end, or fewer instants with --period"
        raise record.reading.error(f"{size} are past the limit of {limits.IMPORTED_CELLS:,} rows; {mend}")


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
