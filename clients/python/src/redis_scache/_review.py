"""The plans for review: claiming cases, giving verdicts, and the loop over both."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count as count_from
from math import ceil
from typing import Protocol

from ._failures import CacheUnavailable
from ._operations import Operations
from ._plan import Call, Plan
from ._replies import Case

DEFAULT_LEASE = 60.0
_MAX_CASES = 1000
_POLL_SECONDS = 1.0
# Waiting does not end these, and would only hide them.
_LASTING_CAUSES = ("denied", "no_module")


@dataclass(frozen=True)
class Reviewed:
    """What one `review` did. `lost` counts the verdicts that came too late, or met an outage."""

    good: int = 0
    bad: int = 0
    undecided: int = 0
    lost: int = 0


class Stop(Protocol):
    """An `Event` of `threading`, `multiprocessing` or `asyncio`."""

    def is_set(self) -> bool: ...


class Review:
    def __init__(self, operations: Operations) -> None:
        self._operations = operations
        self._turns = count_from()

    def claim(self, count: int, lease: float) -> Plan[list[Case]]:
        """Each claim starts at another shard, so that a busy or a dead one starves no other."""
        if not 1 <= count <= _MAX_CASES:
            raise ValueError(f"count must be from 1 to {_MAX_CASES}")
        if lease <= 0:
            raise ValueError("lease must be above 0 seconds")
        keys = self._operations.shards.keys
        first = next(self._turns) % len(keys)
        cases: list[Case] = []
        failure = None
        for key in keys[first:] + keys[:first]:
            wanted = ["COUNT", str(count - len(cases)), "LEASE", str(ceil(lease * 1000))]
            command = ["SCACHE.REVIEW", key, *wanted]
            (reply,) = yield from self._operations.keyspace.send("review", [command])
            if isinstance(reply, CacheUnavailable):
                failure = failure or reply
            else:
                cases += [Case.of(key, item) for item in reply or ()]
            if len(cases) >= count:
                break
        if failure and not cases:
            raise failure
        return cases

    def settle(self, case: Case, good: bool) -> Plan[bool]:
        # The text "BAD" is true, and would approve a wrong answer.
        if not isinstance(good, bool):
            raise TypeError(f"a verdict is True or False, not {type(good).__name__}")
        command = ["SCACHE.VERDICT", case.key, case.id, "GOOD" if good else "BAD"]
        (reply,) = yield from self._operations.keyspace.require("verdict", [command])
        if not good:
            self._operations.local.forget()
        return bool(reply == 1)

    def loop(
        self,
        decide: Callable[[Case], object],
        sleep: Callable[[float], object],
        lease: float,
        until_empty: bool,
        stop: Stop | None,
    ) -> Plan[Reviewed]:
        """One case at a time, so that a lease need cover only one call of `decide`."""
        outcomes: Counter[str] = Counter()
        while not (stop and stop.is_set()):
            try:
                cases = yield from self.claim(1, lease)
            except CacheUnavailable as failure:
                _raise_unless_passing(failure, until_empty)
                cases = []
            if cases:
                good = yield Call(partial(decide, cases[0]))
                outcomes[(yield from self._pass_on(cases[0], good, until_empty))] += 1
            elif until_empty:
                break
            else:
                yield Call(partial(sleep, _POLL_SECONDS))
        return Reviewed(**outcomes)

    def _pass_on(self, case: Case, good: bool | None, until_empty: bool) -> Plan[str]:
        """Returns the field of `Reviewed` that counts the case."""
        if good is None:
            return "undecided"
        try:
            if (yield from self.settle(case, good)):
                return "good" if good else "bad"
        except CacheUnavailable as failure:
            _raise_unless_passing(failure, until_empty)
        return "lost"


def _raise_unless_passing(failure: CacheUnavailable, until_empty: bool) -> None:
    if until_empty or failure.cause in _LASTING_CAUSES:
        raise failure
