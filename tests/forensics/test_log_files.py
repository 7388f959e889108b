"""A log as other programs store it: compressed, cut off, or saved again."""

import codecs
import gzip
import json
import shutil
import zlib

import pytest
from forensics_support import busy, invoke

from hybridring import limits
from hybridring.cli.common import json_lines
from hybridring.errors import InputError
from hybridring.forensics.audit import audit
from hybridring.runs.compression import zstd
from hybridring.runs.folder import RunFolder


def in_two(compress):
    """As pigz, pzstd and `cat a b` write it."""
    return lambda text: compress(text[:70_001]) + compress(text[70_001:])


FORMS = {
    "gzip": ("events.jsonl.gz", gzip.compress),
    "zstd": ("events.jsonl.zst", zstd.compress),
    "gzip members": ("events.jsonl.gz", in_two(gzip.compress)),
    "zstd frames": ("events.jsonl.zst", lambda text: b"P*M\x18\4\0\0\0size" + in_two(zstd.compress)(text)),
    "gzip under the plain name": ("events.jsonl", gzip.compress),
    "Windows": ("events.jsonl", lambda text: codecs.BOM_UTF8 + text.replace(b"\n", b"\r\n")),
}


def copy_with(folder, name, stored):
    shutil.copytree(busy().path, folder, ignore=shutil.ignore_patterns("events.*"), dirs_exist_ok=True)
    (folder / name).write_bytes(stored)
    return folder


@pytest.mark.parametrize("form", FORMS)
def test_every_command_reads_it_as_the_plain_log(form, tmp_path):
    name, store = FORMS[form]
    folder = copy_with(tmp_path, name, store(busy().log.read_bytes()))
    for command, *options in (["events", "--type=mode_switch"], ["explain"], ["audit"], ["diagram"]):
        expected = invoke(command, busy().path, *options, "--json")
        assert invoke(command, folder, *options, "--json") == expected
        assert invoke(command, folder / name, *options, "--json") == expected
    assert json.loads(invoke("diff", folder / name, busy().path, "--json").stdout)["same"]
    assert json.loads(invoke("replay", folder, "--json").stdout)["exact"]


def test_one_that_is_cut_off_is_read_as_far_as_it_goes(tmp_path):
    whole = gzip.compress(busy().log.read_bytes())
    half = whole[: len(whole) // 2]
    found = audit(RunFolder(copy_with(tmp_path, "events.jsonl.gz", half)))
    assert found.lines == zlib.decompressobj(31).decompress(half).count(b"\n")
    assert (found.complete, "incomplete" in found.counts, "damaged_line" in found.counts) == (
        False,
        True,
        False,
    )


@pytest.mark.parametrize("form", ["gzip", "zstd"])
@pytest.mark.parametrize("where", [0.001, 0.3, 0.9])
def test_a_damaged_byte_never_passes_for_a_sound_log(form, where, tmp_path):
    name, store = FORMS[form]
    stored = bytearray(store(busy().log.read_bytes()))
    stored[12 + int(len(stored) * where)] ^= 0x55
    try:
        noticed = not audit(RunFolder(copy_with(tmp_path, name, stored))).ok
    except InputError as error:
        noticed = name in str(error)
    assert noticed


def test_a_small_file_that_unpacks_to_an_endless_line_is_refused(tmp_path):
    header = busy().log.read_bytes().partition(b"\n")[0]
    stored = zstd.compress(header + b"\n") + zstd.compress(b"0" * limits.LOG_LINE_BYTES) * 500
    with pytest.raises(InputError, match="line 2: longer than the limit"):
        audit(RunFolder(copy_with(tmp_path, "events.jsonl.zst", stored)))


@pytest.mark.parametrize("items", [[], [{}], [{"a": [1, "é\n"]}, 2, []]])
def test_a_list_that_is_printed_item_by_item_is_the_same_json(items):
    assert "\n".join(json_lines(iter(items))) == json.dumps(items, indent=2)


def test_a_number_that_json_lacks_is_printed_as_null():
    assert json.loads(next(json_lines({"a": (float("inf"), float("nan"), 1.5)}))) == {"a": [None, None, 1.5]}
