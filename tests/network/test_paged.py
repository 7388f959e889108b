"""Paged rows, against a list."""

from random import Random

import pytest

from hybridring.network import paged


@pytest.mark.parametrize("in_memory", [1, 2**20])
def test_arrays_that_share_a_spool_read_as_lists_do(monkeypatch, in_memory):
    monkeypatch.setattr(paged, "_IN_MEMORY", in_memory)
    random, spool = Random(0), paged.Spool()
    pairs = [(paged.PagedRows(spool, width=3, per_page=4), []) for _ in range(3)]
    for _ in range(300):
        rows, expected = random.choice(pairs)
        rows.append(row := random.randbytes(3))
        expected.append(row)
        index = random.randrange(len(expected))
        assert rows[index] == expected[index]
        rows[index] = expected[index] = random.randbytes(3)
        *full, last = rows.pages()
        assert (rows.count, b"".join([*full, last])) == (len(expected), b"".join(expected))
        assert all(len(page) == 12 for page in full)
        assert last
