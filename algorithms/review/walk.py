"""The way through a list of places: on to the next open one, and back again."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain


class Walk:
    """`place` is an index of `done`, or None when no place is left. The owner updates `done`."""

    def __init__(self, done: Sequence[bool], after: int = -1) -> None:
        self._done = done
        self._behind: list[int] = []
        self._ahead: list[int] = []
        self.place = self._next_open(after)
        self.came_round = False  # The last step went from the end to the skipped places.

    def _next_open(self, after: int) -> int | None:
        order = chain(range(after + 1, len(self._done)), range(after + 1))
        return next((place for place in order if not self._done[place]), None)

    def advance(self) -> None:
        self._ahead.clear()
        self.skip()

    def skip(self) -> None:
        """After going back, this returns the way that it came."""
        if (left := self.place) is None:
            return
        retraces = bool(self._ahead)
        self.place = self._ahead.pop() if retraces else self._next_open(left)
        self.came_round = not retraces and self.place is not None and self.place <= left
        if self.place != left:
            self._behind.append(left)

    def back(self) -> None:
        """Beyond the places of this sitting, this follows the list."""
        before = (len(self._done) if self.place is None else self.place) - 1
        if not self._behind and before < 0:
            return
        if self.place is not None:
            self._ahead.append(self.place)
        self.place = self._behind.pop() if self._behind else before
        self.came_round = False
