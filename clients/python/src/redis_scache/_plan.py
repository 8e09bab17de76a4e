"""An operation is a generator that does no I/O, so blocking and asyncio callers share it."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")

Word: TypeAlias = str | bytes | int | float
Command: TypeAlias = Sequence[Word]


@dataclass(frozen=True)
class Send:
    """Asks for a reply to each command. What went wrong comes back as an exception object."""

    commands: Sequence[Command]
    # Whether they may block behind another caller's lease.
    waits: bool = False


@dataclass(frozen=True)
class Call:
    """Asks for the result of the application's function, or to have its exception thrown in."""

    function: Callable[[], Any]


Plan: TypeAlias = Generator[Send | Call, Any, T]
