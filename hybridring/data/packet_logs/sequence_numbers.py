"""Sequence numbers, which may wrap, repeat, start again or arrive out of order, to the order sent."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from hybridring.data.tables.numbers import Floats

NEW_RUN = "sequence numbers start again, taken as a new run"
_FEW = 3  # numbers lost across a wrap, which any log may show
_FAR = 64  # no packet is overtaken by more, unless it comes alone
Note = Callable[[str, int], None]  # a remark, and the index of the number that it is about


def send_indices(logged: list[int | None], times: Floats | None, note: Note) -> list[int]:
    """Each packet's index among all that were sent. Repeats share an index, and an unused one was lost.

    `times` are the send times, in ascending order.
    """
    numbers = _without_blanks(logged)
    if (least := min(numbers)) < 0:  # a signed counter
        numbers = [number + (1 << (-least - 1).bit_length()) for number in numbers]
    if times is None and _is_shuffled(numbers):
        return [number - numbers[0] for number in numbers]
    counter = _Counter(numbers, times)
    found, seen = [0], {0}
    top = place = start = 0  # the index and place of the highest number so far; the place where its run began
    for index in range(1, len(numbers)):
        step = counter.step(top, index)
        if step is not None and step < 0:
            known = place + step in seen or place + step < start - (0 if start else _FAR)
            step = None if known and counter.starts_again(top, index, place + step <= start) else step
        if step is not None and place + step < -_FAR:
            # Counting the numbers up to it as lost would make an outage of one stray row.
            note("a lone sequence number far before the others, taken as a repeat", index)
            step = 0
        if step is None:
            note(NEW_RUN, index)
            step, start = 1, place + 1
        elif step > 0 and step != numbers[index] - numbers[top]:
            note("sequence numbers wrap", index)
        found.append(place + step)
        seen.add(place + step)
        if step > 0:
            top, place = index, place + step
    return found


def _without_blanks(numbers: list[int | None]) -> list[int]:
    """A row without a number is taken as the next one."""
    first = next((at for at, number in enumerate(numbers) if number is not None), 0)
    filled = [(numbers[first] or 0) - first - 1]
    for number in numbers:
        filled.append(filled[-1] + 1 if number is None else number)
    return filled[1:]


def _is_shuffled(numbers: Sequence[int]) -> bool:
    """Whether the rows were sorted by something else. A count that wrapped so often would repeat itself."""
    span, steps = max(numbers) - min(numbers), [after - before for before, after in pairwise(numbers)]
    backwards = sum(step < 0 for step in steps) > max(2, 0.8 * len(steps))
    if not backwards and sum(step < -span / 4 for step in steps) < 5:
        return False
    return all(0 < after - before < span / 2 for before, after in pairwise(sorted(numbers)))


class _Counter:
    def __init__(self, numbers: Sequence[int], times: Floats | None) -> None:
        self.numbers, self.times = numbers, [] if times is None else times.tolist()
        highest = max(numbers)
        self.size = max(16, 1 << highest.bit_length())
        decimal = 10 ** len(str(highest))
        steps = [after - before for before, after in pairwise(numbers)]
        if 0.97 * decimal < highest < decimal < self.size:
            self.size = decimal
        self.wraps = min(steps, default=0) < -self.size / 2
        # New runs all go back to much the same number, and late packets to any.
        self.overtakes = len({after for before, after in pairwise(numbers) if after < before}) > 4
        self.longest = max((step for step in steps if step < self.size / 2), default=1)
        self.period = None if times is None else _period(np.array(steps, dtype=float), np.diff(times))

    def step(self, top: int, index: int) -> int | None:
        """How many packets after the highest so far this one was sent. None if the count began anew."""
        step = self.numbers[index] - self.numbers[top]
        ahead = step % self.size
        due = (self.times[index] - self.times[top]) / self.period if self.period else math.nan
        if due > 0.5:
            # An outage may outlast a whole turn of a short counter, and only the clock shows that.
            whole = ahead + self.size * max(0, round((due - ahead) / self.size))
            if (step < 0 or self.wraps) and whole and abs(due - whole) <= 0.6 + 0.05 * whole:
                return whole
            if step > _FAR and due < step / 10:
                return None
            if step < 0:
                return ahead if ahead < due + 0.6 and self._is_wrap(top, index) else None
            return step
        if self.wraps and step > self.size - min(self.size // 4, _FAR):
            return step - self.size  # sent before the wrap, and overtaken
        return ahead if step < 0 and self._is_wrap(top, index) else step

    def _is_wrap(self, top: int, index: int) -> bool:
        ahead = (self.numbers[index] - self.numbers[top]) % self.size
        following = self.numbers[index + 1 : index + 3]
        if self.size >= 128 and ahead <= 16 and following and max(following) > self.numbers[top]:
            return True  # It overtook the last numbers before the wrap.
        if following and min(following) > self.numbers[top]:
            return False
        if ahead <= _FEW:
            return True
        if self.numbers[index] > 1:
            return self.size >= 128 and ahead <= self.size // 2
        # A new run also begins at 0 or 1, so the loss that a wrap implies must be credible.
        return ahead <= max(self.longest, self.size // (8 if self.numbers[0] > _FEW else 256))

    def starts_again(self, top: int, index: int, at_start: bool) -> bool:
        """Whether the count goes on from a number that went back, as it does not after a late copy."""
        number, highest = self.numbers[index], self.numbers[top]
        following = self.numbers[index + 1 : index + 2]
        goes_on = bool(following) and number < following[0] <= highest
        return goes_on and (highest - number > _FAR or (at_start and not self.overtakes))


def _period(steps: Floats, intervals: Floats) -> float | None:
    """The time from one number to the next, if they are sent at a steady rate."""
    each = intervals[steps > 0] / steps[steps > 0]
    usual = float(np.median(each)) if len(each) > 1 else 0.0
    return usual if usual > 1e-9 and np.mean(np.abs(each - usual) < 0.25 * usual) >= 0.75 else None
