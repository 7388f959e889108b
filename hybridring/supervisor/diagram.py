"""A supervisor's state diagram, from its machine."""

from collections.abc import Iterator

from hybridring.supervisor.rulebook import Row, Rulebook


def arrows(rulebook: Rulebook) -> dict[tuple[str, str], list[Row]]:
    """The rules that lead from one mode to another, in the order in which they are read."""
    found: dict[tuple[str, str], list[Row]] = {}
    for row in rulebook.rows:
        for move in row.moves.items():
            found.setdefault(move, []).append(row)
    return found


def mermaid(rulebook: Rulebook) -> Iterator[str]:
    yield "stateDiagram-v2"
    yield from (f'    state "{mode}" as m{k}' for k, mode in enumerate(rulebook.modes))
    for move, rows in arrows(rulebook).items():
        source, target = map(rulebook.modes.index, move)
        yield f"    m{source} --> m{target}: {', '.join(dict.fromkeys(row.reason for row in rows))}"
