"""The warnings of a study's rows, gathered into a few sentences."""

from collections.abc import Collection, Iterable, Iterator

from hybridring.study.columns import Row

_MEANT_TO_CHANGE_NOTHING = ("name", "seed", "integrator", "tolerance", "output")
MOST_SENTENCES, MOST_SPANS, MOST_CHARS = 12, 8, 600


def gathered(warnings: Iterable[tuple[int, str]]) -> list[str]:
    """Each distinct warning once, with its rows, which come in order. Those of the most rows come first."""
    rows: dict[str, list[int]] = {}
    for row, warning in warnings:
        shortened = warning if len(warning) <= MOST_CHARS else f"{warning[:MOST_CHARS]}..."
        rows.setdefault(shortened, []).append(row)
    ranked = sorted(rows, key=lambda warning: -len(rows[warning]))
    sentences = [f"{_row_numbers(rows[warning])}: {warning}" for warning in ranked[:MOST_SENTENCES]]
    if rest := ranked[MOST_SENTENCES:]:
        others = sorted({row for warning in rest for row in rows[warning]})
        sentences.append(
            f"{_row_numbers(others)}: {len(rest)} more warnings; see the `warnings` column of results.csv."
        )
    return sentences


def keys_without_effect(keys: list[str], metrics: Collection[str], rows: list[Row]) -> Iterator[str]:
    """The varied keys whose values all gave the very same figures, whatever the other keys and the seed."""
    succeeded = [row for row in rows if not row["error"]]
    for key in keys:
        if key.partition(".")[0] in _MEANT_TO_CHANGE_NOTHING:
            continue
        first: dict[tuple[object, ...], Row] = {}
        compared = False
        for row in succeeded:
            twin = first.setdefault(tuple(row[other] for other in (*keys, "seed") if other != key), row)
            if any(row[name] != twin[name] for name in metrics):
                break
            compared |= row[key] != twin[key]
        else:
            if compared:
                yield key


def _row_numbers(rows: list[int]) -> str:
    spans: list[list[int]] = []
    for row in rows:
        if spans and row <= spans[-1][1] + 1:
            spans[-1][1] = row
        else:
            spans.append([row, row])
    named = ", ".join(f"{first}-{last}" if last > first else str(first) for first, last in spans[:MOST_SPANS])
    more = sum(last - first + 1 for first, last in spans[MOST_SPANS:])
    return f"Row{'s' * (rows[0] != rows[-1])} {named}{f' and {more} more' if more else ''}"
