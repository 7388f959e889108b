"""The doubts that a study's rows raise, in a few sentences."""

from collections.abc import Collection, Iterable, Iterator

from hybridring.study.columns import Row

_MEANT_TO_CHANGE_NOTHING = ("name", "seed", "integrator", "tolerance", "output")
MOST_SENTENCES, MOST_SPANS, MOST_CHARS = 12, 8, 600


def gathered(doubts: Iterable[tuple[int, str]]) -> list[str]:
    """Each distinct doubt once, with its rows, which come in order. Those of the most rows come first."""
    rows: dict[str, list[int]] = {}
    for row, doubt in doubts:
        rows.setdefault(doubt if len(doubt) <= MOST_CHARS else f"{doubt[:MOST_CHARS]}...", []).append(row)
    ranked = sorted(rows, key=lambda doubt: -len(rows[doubt]))
    sentences = [f"{_named(rows[doubt])}: {doubt}" for doubt in ranked[:MOST_SENTENCES]]
    if rest := ranked[MOST_SENTENCES:]:
        others = sorted({row for doubt in rest for row in rows[doubt]})
        sentences.append(f"{_named(others)}: {len(rest)} more; see the `warnings` column of results.csv.")
    return sentences


def flat_keys(keys: list[str], metrics: Collection[str], rows: list[Row]) -> Iterator[str]:
    """The varied keys whose values all gave the very same figures, whatever the other keys and the seed."""
    sound = [row for row in rows if not row["error"]]
    for key in keys:
        if key.partition(".")[0] in _MEANT_TO_CHANGE_NOTHING:
            continue
        first: dict[tuple[object, ...], Row] = {}
        compared = False
        for row in sound:
            twin = first.setdefault(tuple(row[other] for other in (*keys, "seed") if other != key), row)
            if any(row[name] != twin[name] for name in metrics):
                break
            compared |= row[key] != twin[key]
        else:
            if compared:
                yield key


def _named(rows: list[int]) -> str:
    spans: list[list[int]] = []
    for row in rows:
        if spans and row <= spans[-1][1] + 1:
            spans[-1][1] = row
        else:
            spans.append([row, row])
    named = ", ".join(f"{first}-{last}" if last > first else str(first) for first, last in spans[:MOST_SPANS])
    more = sum(last - first + 1 for first, last in spans[MOST_SPANS:])
    return f"Row{'s' * (rows[0] != rows[-1])} {named}{f' and {more} more' if more else ''}"
