"""What an import had to leave out or to assume, as sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from hybridring.data.reading import listed, quote
from hybridring.data.tables.cells import plain
from hybridring.importing.frames import Presence
from hybridring.importing.lead_vehicles import LeadVehicles
from hybridring.importing.options import Options
from hybridring.importing.reading.quantities import AUXILIARY
from hybridring.importing.reading.record import Record


def import_warnings(
    record: Record, options: Options, presence: Presence, leads: LeadVehicles, names: Sequence[str]
) -> Iterator[str]:
    if len(lacking := np.flatnonzero(leads.lacks_length)):
        who = quote(names[lacking[-1]]) + (f" and {len(lacking) - 1:,} more" if len(lacking) > 1 else "")
        yield (
            f"Gaps are left missing behind {who}, since the file gives no length. "
            "Give one for all, as --length METRES, or by vehicle or type, as --length NAME=METRES."
        )
    if unitless := [quantity for quantity in record.unitless if quantity not in AUXILIARY]:
        yield (
            f"The file gives no unit for {', '.join(unitless)}, so SI units are assumed. "
            "Name others with --unit."
        )
    if options.lengths and "gap" in record.filled and record.kind != "sumo-fcd":
        yield "The gaps are the file's own, so --length does not change them."
    if passing := leads.passing:
        yield (
            f"Vehicles change their order, first at {passing[0]:g} s, so vehicle k does not always follow "
            "k + 1. The trajectory's `lead` tells whom each gap is to."
        )
    if presence.is_ragged and not options.period:
        yield (
            "The vehicles are mostly sampled at different instants, at which they cannot be compared; "
            "resample them to common instants, as in --period 0.1."
        )
    # In the files of SUMO and NGSIM a vehicle may enter at the last instant, and nobody types the names.
    once = [code for code in presence.codes if presence.first[code] == presence.last[code]]
    if record.kind == "table" and 0 < len(once) < len(presence.codes):
        yield (
            f"These vehicles have only one sample each: {listed(map(record.name, once))}. "
            "If a name is misspelt, correct it, or choose the vehicles with --vehicles."
        )
    yield from _about_words(record)
    yield from record.warnings
    for verb, tallies in (("Rows skipped", record.reading.skipped), ("Noted", record.reading.notes)):
        for reason, tally in tallies.items():
            yield f"{verb}: {reason}{tally.where}."


def _about_words(record: Record) -> Iterator[str]:
    encoding = record.reading.encoding or "utf-8"
    for what, words in (("vehicles", record.vehicles.codes), ("modes", record.modes.codes)):
        foreign = [word for word in words if not word.isascii()]
        if foreign and not encoding.startswith("utf"):
            yield f"Read as {encoding}, {quote(foreign[0])} may be misread; save the file as UTF-8."
        spellings: dict[str, str] = {}
        for word in words:
            if (first := spellings.setdefault(_spelling(word), word)) != word:
                both = f"{quote(first)} and {quote(word)}"
                yield f"{both} count as two {what}; if they are the same, spell them alike."
                break


def _spelling(word: str) -> str:
    """The same for "ACC" and "acc.", and for 7 and the 7.0 of a spreadsheet."""
    return plain(word).casefold().removesuffix(".0").rstrip(".")
