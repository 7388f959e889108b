"""Which lanes make up the string that is imported."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from hybridring.data.reading import listed, quote
from hybridring.importing.options import Options
from hybridring.importing.reading.converters import NONE
from hybridring.importing.reading.record import Record
from hybridring.importing.spool import Rows, steps


class Lanes:
    """Its arrays go by a lane's code, and their last entry is for a row that names none.

    SUMO calls a lane EDGE_INDEX, and begins with a colon those that cross a junction. Any other file has
    one edge.
    """

    def __init__(self, record: Record, rows: Iterable[Rows], options: Options) -> None:
        self._reading, self._names = record.reading, list(record.lanes.codes)
        sumo = record.kind == "sumo-fcd"
        self._parts = [name.rpartition("_")[::2] if sumo else ("", name) for name in self._names]
        edges = {edge: code for code, edge in enumerate(dict.fromkeys(edge for edge, _ in self._parts))}
        self.edge_names = list(edges) or [""]
        self.edge = np.array([*(edges[edge] for edge, _ in self._parts), NONE if len(edges) > 1 else 0])
        counts = np.zeros(len(self._names) + 1, int)
        for part in rows if self._names else ():
            np.add.at(counts, part["lane"], 1)
        self._counts, self.chosen = counts[:-1], counts > 0
        self._crossing = np.array([edge.startswith(":") for edge, _ in self._parts] + [False])
        several = self._side_by_side(self.chosen)
        if options.lane:
            self.chosen = self._named(options.lane)
            self._add_crossings(rows)
        elif several and options.vehicles:
            record.warnings.append(
                "The vehicles use several lanes, and are taken to follow each other all the same."
            )
        elif several:
            fix = f"choose one, as in --lane {several[0]}, or list vehicles from the front: --vehicles A,B"
            raise self._reading.error(f"has several lanes: {self._listed()}; {fix}")
        self.chosen[-1] = self.edge[-1] != NONE and not (several and options.lane)

    def of(self, rows: Rows) -> Any:
        return rows["lane"] if self._names else np.full(len(rows), NONE)

    def _side_by_side(self, lanes: Any) -> list[str]:
        """The indices of the lanes of the first edge that has more than one of these."""
        codes = np.flatnonzero((lanes & ~self._crossing)[:-1])
        wide = [edge for edge, count in Counter(self.edge[codes].tolist()).items() if count > 1]
        return sorted(self._parts[code][1] for code in codes if self.edge[code] in wide[:1])

    def _listed(self) -> str:
        codes = np.flatnonzero((self._counts > 0) & ~self._crossing[:-1])
        return listed(sorted(f"{quote(self._names[code])} ({self._counts[code]:,} rows)" for code in codes))

    def _named(self, wanted: list[str]) -> Any:
        if not self._names:
            raise self._reading.error("names no lanes; leave out --lane, or add --column lane=NAME")
        chosen = np.zeros(len(self._names) + 1, bool)
        for one in wanted:
            codes = [code for code, name in enumerate(self._names) if name == one] or [
                code
                for code, (_, index) in enumerate(self._parts)
                if index == one and not self._crossing[code]
            ]
            if not self._counts[codes].any():
                raise self._reading.error(f"has no sample in lane {quote(one)}; choose from {self._listed()}")
            chosen[codes] = True
        if both := self._side_by_side(chosen):
            raise self._reading.error(f"lanes {' and '.join(both)} lie side by side; give --lane one of them")
        return chosen

    def _add_crossings(self, rows: Iterable[Rows]) -> None:
        """Those that are mostly entered from a chosen lane, and mostly left for one."""
        if not self._crossing.any():
            return
        passages = Counter[tuple[int, int]]()
        for before, after in steps(rows):
            moved = (before["lane"] != after["lane"]) & (before["lane"] != NONE) & (after["lane"] != NONE)
            passages.update(zip(before["lane"][moved].tolist(), after["lane"][moved].tolist(), strict=True))
        rising = [pair for pair, _ in reversed(passages.most_common())]  # so that the commonest is kept
        ahead, behind = dict(rising), {to: source for source, to in rising}

        def end(lane: int | None, towards: dict[int, int]) -> int | None:
            for _ in range(10):
                if lane is None or not self._crossing[lane]:
                    return lane
                lane = towards.get(lane)
            return None

        for lane in np.flatnonzero(self._crossing).tolist():
            ends = [one for one in (end(lane, ahead), end(lane, behind)) if one is not None]
            self.chosen[lane] |= bool(ends) and self.chosen[ends].all()
