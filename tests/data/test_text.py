import gzip
import os

import pytest

from hybridring.data.text import read_text
from hybridring.errors import InputError

TEXT = "# Verzögerung in µs\nname = 'café'\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode(save, encoding, newline, mark):
    assert read_text(save((mark + TEXT.replace("\n", newline)).encode(encoding)), 1000)[0] == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "cp1252"),
        ("Измерение задержки на трассе\nвремя;задержка сигнала\n1;2\n", "cp1251"),
        ("高速道路での遅延の測定結果です\n時刻,遅延\n1,2\n", "cp932"),
    ],
)
def test_code_pages(save, text, encoding):
    assert read_text(save(text.encode(encoding)), 1000)[0] == text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(range(256)), "binary"),
        ("a = 1".encode("utf-16")[:-1], "damaged"),
        (gzip.compress(b"1\n2\n", mtime=0), "unpack"),
        (b"1" * 1001, "limit of 1000 bytes"),
    ],
)
def test_refused_content(save, content, message):
    with pytest.raises(InputError, match=message):
        read_text(save(content), 1000)


def test_refused_paths(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in {
        "absent": "no such",
        ".": "folder",
        "pipe": "pipe",
        "a\0": "cannot be read",
    }.items():
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name, 1000)
