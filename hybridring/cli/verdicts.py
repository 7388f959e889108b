"""The verdicts on users' properties, as `run` and `audit` print them."""

from collections.abc import Iterator, Mapping
from typing import Any

from hybridring.cli.common import table


def verdict_table(verdicts: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    rows = [("property", "verdict", "margin", "")]
    for name, one in verdicts.items():
        verdict = "FAILED" if one["verdict"] == "failed" else one["verdict"]
        rows.append((name, verdict, "-" if one["margin"] is None else f"{one['margin']:+.4g}", one["text"]))
    if verdicts:
        yield "Properties"
        yield table(rows)
