"""Lays the edges end to end, from how the vehicles pass between them, and finds whether they close."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from itertools import pairwise
from typing import Any

import numpy as np

from hybridring.data.reading import quote
from hybridring.importing.options import Options
from hybridring.importing.reading.converters import NONE
from hybridring.importing.reading.quantities import AUXILIARY
from hybridring.importing.reading.record import Record
from hybridring.importing.road.lanes import Lanes
from hybridring.importing.road.position_checks import direction, moves, require_along_road, travelled
from hybridring.importing.spool import Rows

_JUMP = 10.0  # m; no noise takes a position so far back, and no edge is misplaced by so much
_CORNER = 0.05  # m; a straight line cuts corners at junctions, so it must be better by this much elsewhere
_KEPT = 200  # passages between two edges, of which the median counts
_FORK = "name the lanes of one route, as in --lane A_0,B_0, or the vehicles to take, with --vehicles"


class Road:
    def __init__(self, record: Record, rows: Iterable[Rows], lanes: Lanes, options: Options) -> None:
        self._record, self._lanes, self.ring = record, lanes, options.ring
        self._starts, self._sign = np.zeros(len(lanes.edge_names)), 1.0
        if "position" not in record.filled:
            return
        if "position" not in options.columns:
            require_along_road(record, rows)
        self._sign = direction(record, (part[lanes.chosen[lanes.of(part)]] for part in rows))
        self._low, self._high = np.full_like(self._starts, np.inf), np.full_like(self._starts, -np.inf)
        radius = self._measure(rows)
        edges = np.flatnonzero(self._low <= self._high).tolist()
        by_edge = record.columns["position"] != record.columns.get("x")
        found = self._lay(edges, self._passages(rows, edges)) if by_edge and edges else None
        if found and self.ring and abs(found - self.ring) > _JUMP:
            raise record.reading.error(
                f"its ring is {found:.1f} m long, not {self.ring:g} m; leave out --ring"
            )
        self.ring = self.ring or (radius and math.tau * radius) or found
        if by_edge:
            self._require_one_route(edges)

    def placed(self, rows: Iterable[Rows]) -> Iterator[Rows]:
        """Rows with positions along the road, without the fields that are empty or only served to find those.

        They gain `inside`, which is false in another lane. On a ring, positions may be off by whole laps.
        """
        record, lanes = self._record, self._lanes
        for part in rows:
            unknown = (lanes.of(part) == NONE) & ~lanes.chosen[NONE]
            record.skip("no lane", part[unknown])
            part = part[~unknown]
            kept = [name for name in part.dtype.names if name in record.filled - {*AUXILIARY, "lane"}]
            new = np.zeros(len(part), [("inside", bool), *((name, part.dtype[name]) for name in kept)])
            for name in kept:
                new[name] = part[name]
            if "position" in kept:
                new["position"] = self._sign * part["position"] + self._starts[lanes.edge[lanes.of(part)]]
            new["inside"] = lanes.chosen[lanes.of(part)]
            yield new

    def _measure(self, rows: Iterable[Rows]) -> float | None:
        """Notes what stretch of each edge is driven. Gives the radius of a run exported as a circle."""
        drawn = list(self._record.lanes.codes) == ["ring_0"] and {"x", "y"} <= self._record.filled
        count, total, squares = 0, 0.0, 0.0
        for part in rows:
            part = part[self._lanes.chosen[self._lanes.of(part)] & ~np.isnan(part["position"])]
            edges, places = self._lanes.edge[self._lanes.of(part)], self._sign * part["position"]
            np.minimum.at(self._low, edges, places)
            np.maximum.at(self._high, edges, places)
            if drawn:
                radii = np.hypot(part["x"], part["y"])
                count, total, squares = count + len(part), total + radii.sum(), squares + radii @ radii
        return float(total / count) if count > 1 and squares / count - (total / count) ** 2 < 1e-6 else None

    def _passages(self, rows: Iterable[Rows], edges: list[int]) -> dict[tuple[int, int], Any]:
        """For each pair of edges, how far the second starts beyond the first, as each crossing shows it.

        Of several estimates of the distance driven in a step, it uses the one that fits best within edges.
        """
        seen: dict[tuple[int, int], list[Any]] = defaultdict(list)
        errors: Any = 0.0
        within = 0
        for before, after in moves(rows):
            source, target = (self._lanes.edge[self._lanes.of(side)] for side in (before, after))
            moved = self._sign * (after["position"] - before["position"])
            beyond = self._distances(before, after) - moved[:, None]
            passing = (source != target) | (moved < -_JUMP)
            errors = errors + np.fmin(np.abs(beyond[~passing]), 1.0).sum(axis=0)
            within += int(np.count_nonzero(~passing))
            passing &= np.isin(source, edges) & np.isin(target, edges)
            for one, other, values in zip(
                source[passing].tolist(), target[passing].tolist(), beyond[passing], strict=True
            ):
                if len(seen[one, other]) < _KEPT:
                    seen[one, other].append(np.where(np.isnan(values), values[0], values))
        if seen and {"x", "y"} <= self._record.filled:
            errors[-1] += _CORNER * within
        return {pair: np.array(values)[:, np.argmin(errors)] for pair, values in seen.items()}

    def _distances(self, before: Rows, after: Rows) -> Any:
        ways = [travelled(before, after), after["speed"] * (after["time"] - before["time"])]
        if "odometer" in self._record.filled:
            ways.append(after["odometer"] - before["odometer"])
        if {"x", "y"} <= self._record.filled:
            ways.append(np.hypot(after["x"] - before["x"], after["y"] - before["y"]))
        return np.stack(ways, axis=1)

    def _lay(self, edges: list[int], passages: dict[tuple[int, int], Any]) -> float | None:
        """Places the edges by their commonest passages. What the others leave over is a lap."""
        links: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for (source, target), values in passages.items():
            links[source].append((-len(values), target, float(np.median(values))))
            links[target].append((-len(values), source, -float(np.median(values))))
        starts: dict[int, float] = {}
        waiting = [(0, edges[0], 0.0)]
        while waiting:
            _, edge, start = heappop(waiting)
            if edge not in starts:
                starts[edge] = start
                for rank, other, beyond in links[edge]:
                    heappush(waiting, (rank, other, start + beyond))
        for edge in [edge for edge in edges if edge not in starts][:1]:
            problem = f"no vehicle drives between the edges {self._named(edges[0], edge)}"
            raise self._record.reading.error(f"{problem}, so they do not form one road; {_FORK}")
        self._starts[list(starts)] = np.array(list(starts.values())) - min(starts.values())
        over = np.concatenate([[], *(starts[a] + values - starts[b] for (a, b), values in passages.items())])
        if not len(laps := over[np.abs(over) > _JUMP]):
            return None
        lap = float(np.median(laps))
        driven = (self._starts + self._high)[edges].max() - (self._starts + self._low)[edges].min()
        if lap > driven - _JUMP and np.mean(np.abs(laps - lap) < _JUMP) >= 0.8:
            return round(lap, 4)
        self._record.warnings.append(
            f"Positions jump by over {_JUMP:g} m, though the road is no ring, so gaps from them may be wrong."
        )
        return None

    def _require_one_route(self, edges: list[int]) -> None:
        proper = [edge for edge in edges if not self._lanes.edge_names[edge].startswith(":")]
        lows, highs = self._starts + self._low, self._starts + self._high
        for one, other in pairwise(sorted(proper, key=lambda edge: lows[edge])):
            if highs[one] - lows[other] > _JUMP:
                raise self._record.reading.error(
                    f"its road forks or merges at the edges {self._named(one, other)}; {_FORK}"
                )

    def _named(self, *edges: int) -> str:
        return " and ".join(quote(self._lanes.edge_names[edge]) for edge in edges)
