"""Keeps an agent's state, so that a conversation can resume after a disconnect."""

import asyncio
import json
from dataclasses import dataclass
from typing import Any, Unpack

from ._base import Base, CacheOptions
from ._failures import CacheUnavailable
from ._options import Entry
from ._outbox import Outbox
from ._plan import Command, Plan
from ._replies import fields
from ._scopes import faithful_json, to_bytes

_FLUSH_SECONDS = 5.0


@dataclass(frozen=True)
class Conversation:
    id: str
    state: Any
    progress: float | None


@dataclass(frozen=True)
class _Write:
    user: str
    id: str
    # None for a deletion.
    state: str | None
    progress: float | None
    command: Command


class ConversationStore(Base):
    """Writes return at once, and this object's reads see them before the server does."""

    def __init__(self, name: str = "conversations", **options: Unpack[CacheOptions]) -> None:
        super().__init__(name, "conversations", None, **options)
        self._link.require_blocking()
        self._outbox = Outbox(self._send)

    def save(self, user: str, id: str, state: Any, *, progress: float | None = None) -> None:
        """`progress` runs from 0 to 1, and shortens the life of finished work."""
        if (text := faithful_json(state)) is None:
            raise TypeError("JSON cannot hold this state as it is; use dict, list, str and numbers")
        entry = Entry(id, text, scope=user)
        if progress is not None:
            if not 0 <= progress <= 1:
                raise ValueError("progress must be from 0 to 1")
            entry.options["progress"] = progress
        self._post(_Write(user, id, text, progress, self._operations.set_command(entry)))

    def delete(self, user: str, id: str) -> None:
        command = self._operations.deletion(id, {"scope": user})[0]
        self._post(_Write(user, id, None, None, command))

    def load(self, user: str, id: str) -> Any:
        """The state, or None."""
        return self._link.run(self._load(user, id))

    async def aload(self, user: str, id: str) -> Any:
        return await self._link.arun(self._load(user, id))

    def recent(self, user: str, count: int = 10) -> list[Conversation]:
        """The user's conversations, the last saved first."""
        return self._link.run(self._recent(user, count))

    async def arecent(self, user: str, count: int = 10) -> list[Conversation]:
        return await self._link.arun(self._recent(user, count))

    def flush(self, timeout: float = _FLUSH_SECONDS) -> bool:
        """Waits until no write is waiting, and returns whether that came about."""
        return self._outbox.flush(timeout)

    def close(self) -> None:
        self.flush()
        super().close()

    async def aclose(self) -> None:
        await asyncio.to_thread(self.flush)
        await super().aclose()

    def _post(self, write: _Write) -> None:
        if not write.user or not write.id:
            raise ValueError("a conversation needs a user and an id")
        if not self._outbox.put((write.user, write.id), write):
            self._operations.keyspace.events.failure("save", "outbox_full")

    def _send(self, writes: list[_Write]) -> list[bool]:
        keyspace = self._operations.keyspace
        try:
            replies = self._link.run(keyspace.send("save", [write.command for write in writes]))
        except Exception:  # noqa: BLE001 - no caller is here to raise to
            keyspace.events.failure("save", "refused")
            return [True] * len(writes)
        finally:
            self._operations.local.forget()
        return [
            not isinstance(reply, CacheUnavailable) or reply.cause == "unusable_input"
            for reply in replies
        ]

    def _load(self, user: str, id: str) -> Plan[Any]:
        if write := self._outbox.get((user, id)):
            return write.state and json.loads(write.state)
        [found] = yield from self._operations.get_many([id], {"scope": user, "exact": True})
        return json.loads(found.data) if found.data else None

    def _recent(self, user: str, count: int) -> Plan[list[Conversation]]:
        unsent = {write.id: write for write in self._outbox.waiting() if write.user == user}
        key = self._operations.shards.home(to_bytes(user), b"")
        command: Command = ["SCACHE.RECENT", key, "SCOPE", to_bytes(user), "COUNT", count]
        [reply] = yield from self._operations.keyspace.send("recent", [command])
        stored = [] if isinstance(reply, CacheUnavailable) else map(_conversation, reply)
        newest = [
            Conversation(write.id, json.loads(write.state), write.progress)
            for write in reversed(unsent.values())
            if write.state
        ]
        return [*newest, *(found for found in stored if found.id not in unsent)][:count]


def _conversation(reply: Any) -> Conversation:
    entry = fields(reply)
    progress = None if entry["progress"] is None else float(entry["progress"])
    return Conversation(entry["query"].decode(), json.loads(entry["answer"]), progress)
