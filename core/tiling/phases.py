"""The parts of a run, and how they share the progress bar."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import dataclass

_LAST_PERCENT = 99.0  # Until the outputs are in place.
_MOST_OF_THE_REST = 0.9


@dataclass(frozen=True)
class Phase:
    """`cost` is relative: an ordinary pass over the tiles costs 1."""

    name: str
    cost: float


class Phases:
    """Shares the bar among the planned phases by their cost, and times them.

    A plan need not be exact. A phase that it lacks takes its share of what is left, and one that
    runs over its cost approaches its end without passing it.
    """

    def __init__(self) -> None:
        self.percent = 0.0
        self.seconds: dict[str, float] = {}
        self._ahead: list[Phase] = []
        self._name, self._began = "", time.perf_counter()
        self._end, self._cost_left = 0.0, 0.0

    def plan(self, phases: Iterable[Phase]) -> None:
        self._ahead = list(phases)

    def begin(self, phase: Phase) -> None:
        self.stop_clock()
        if phase in self._ahead:
            del self._ahead[: self._ahead.index(phase) + 1]
        share = phase.cost / (phase.cost + sum(later.cost for later in self._ahead))
        self.percent = max(self.percent, self._end)
        self._end += share * (_LAST_PERCENT - self._end)
        self._name, self._cost_left = phase.name, phase.cost

    def next_pass(self, cost: float) -> tuple[float, float]:
        """Return the percentages between which a pass of this cost moves the bar."""
        share = cost / max(self._cost_left, cost / _MOST_OF_THE_REST)
        self._cost_left -= cost
        return self.percent, self.percent + share * (self._end - self.percent)

    def stop_clock(self) -> None:
        began, self._began = self._began, time.perf_counter()
        if self._name:
            self.seconds[self._name] = self.seconds.get(self._name, 0) + self._began - began
