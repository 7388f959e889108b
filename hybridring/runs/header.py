"""Reads a log's first line, which says whether this version can read the rest."""

import codecs
from pathlib import Path

import orjson

from hybridring.errors import InputError
from hybridring.runs.chunks import read_chunks
from hybridring.runs.format import FORMAT, NEWEST_FORMAT, Event


def read_header(path: Path) -> Event:
    advice = "name a folder that `hybridring run` wrote"
    first = next((line for chunk in read_chunks(path) for line in chunk.lines()), None)
    if first is None:
        raise InputError(f"{path}: the file is empty, so it is no event log; {advice}")
    try:
        version = orjson.loads(first.raw)["format"]
    except (orjson.JSONDecodeError, KeyError, TypeError):
        version = None
    if type(version) is int and version > NEWEST_FORMAT:
        problem = f"format {version} is newer than format {NEWEST_FORMAT}, which this hybridring reads"
        raise InputError(f"{path}: {problem}; upgrade hybridring")
    if first.event is None or first.event["event"] != "run_started" or version not in (FORMAT, NEWEST_FORMAT):
        if first.raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            advice = "it was saved again as UTF-16; save it as UTF-8"
        problem = first.problem or f"it is not a run_started event of format {FORMAT} or {NEWEST_FORMAT}"
        raise InputError(f"{path}: line 1: {problem}, so this is no hybridring event log; {advice}")
    return first.event
