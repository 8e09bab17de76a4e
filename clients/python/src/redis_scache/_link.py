"""Carries plans out, blocking or under asyncio."""

import asyncio
import inspect
from collections.abc import Sequence
from time import monotonic
from typing import Any, TypedDict, Unpack

from redis.client import NEVER_DECODE
from redis.exceptions import MovedError

from ._clients import DEFAULT_URL, AsyncClient, BlockingClient, GivenClient, UrlClients
from ._failures import CacheUnavailable, cause_of
from ._gates import Gates
from ._plan import Call, Command, Plan, Send, T

_DEFAULT_TIMEOUT = 2.0
_DEFAULT_COOLDOWN = 1.0
_LONGEST_ROUND = 1.0
# Answers are bytes, also through a client with `decode_responses`.
_RAW: dict[str, Any] = {NEVER_DECODE: True}


class LinkOptions(TypedDict, total=False):
    url: str
    client: BlockingClient | AsyncClient
    timeout: float
    cooldown: float


class Link:
    def __init__(self, **options: Unpack[LinkOptions]) -> None:
        self._clients: GivenClient | UrlClients
        if "client" not in options:
            timeout = options.get("timeout", _DEFAULT_TIMEOUT)
            if timeout <= 0:
                raise ValueError("timeout must be above 0 seconds")
            self._clients = UrlClients(options.get("url", DEFAULT_URL), timeout)
        elif "url" in options or "timeout" in options:
            raise TypeError(
                "client= brings its own address and timeout; leave out url= and timeout="
            )
        else:
            self._clients = GivenClient(options["client"])
        self._cooldown = options.get("cooldown", _DEFAULT_COOLDOWN)
        self._resume_at = 0.0
        self._gates = Gates()

    @property
    def longest_wait(self) -> float:
        """The seconds for which a command may block, well within the socket's timeout."""
        return min((self._clients.timeout or _DEFAULT_TIMEOUT) / 2, _LONGEST_ROUND)

    def require_blocking(self) -> None:
        if isinstance(self._clients, GivenClient):
            self._clients.blocking()

    def run(self, plan: Plan[T]) -> T:
        resume: Any = plan.send
        outcome: Any = None
        while True:
            try:
                step = resume(outcome)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            try:
                outcome = step.function() if isinstance(step, Call) else self._send(step)
                resume = plan.send
            except BaseException as error:  # noqa: BLE001 - the plan raises it again
                resume, outcome = plan.throw, error

    async def arun(self, plan: Plan[T]) -> T:
        resume: Any = plan.send
        outcome: Any = None
        while True:
            try:
                step = resume(outcome)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            try:
                outcome = step.function() if isinstance(step, Call) else self._asend(step)
                if inspect.isawaitable(outcome):
                    outcome = await outcome
                resume = plan.send
            except BaseException as error:  # noqa: BLE001 - the plan raises it again
                resume, outcome = plan.throw, error

    def close(self) -> None:
        self._clients.close()

    async def aclose(self) -> None:
        await self._clients.aclose()

    def _send(self, step: Send) -> list[Any]:
        with self._gates.blocking(waits=step.waits):
            replies = self._exchange(step.commands)
            if moved := self._misdirected(replies):
                again = self._exchange([step.commands[n] for n in moved])
                for n, reply in zip(moved, again, strict=True):
                    replies[n] = reply
        return replies

    async def _asend(self, step: Send) -> list[Any]:
        if self._clients.for_this_loop() is None:
            return await asyncio.to_thread(self._send, step)
        async with self._gates.for_this_loop(waits=step.waits):
            replies = await self._aexchange(step.commands)
            if moved := self._misdirected(replies):
                again = await self._aexchange([step.commands[n] for n in moved])
                for n, reply in zip(moved, again, strict=True):
                    replies[n] = reply
        return replies

    def _misdirected(self, replies: list[Any]) -> list[int]:
        """A redirection shows that the URL names a cluster's node."""
        moved = [n for n, reply in enumerate(replies) if isinstance(reply, MovedError)]
        if moved and not self._clients.switch_to_cluster():
            raise TypeError("the server is part of a cluster; pass a RedisCluster as client=")
        return moved

    def _exchange(self, commands: Sequence[Command]) -> list[Any]:
        try:
            self._check_cooldown()
            client = self._clients.blocking()
            if len(commands) == 1:
                return [client.execute_command(*commands[0], **_RAW)]
            return list(_pipeline(client, commands).execute(raise_on_error=False))
        except Exception as error:  # noqa: BLE001 - the plan raises a mistake again
            return self._failed(error, commands)

    async def _aexchange(self, commands: Sequence[Command]) -> list[Any]:
        try:
            self._check_cooldown()
            client = self._clients.for_this_loop()
            if len(commands) == 1:
                return [await client.execute_command(*commands[0], **_RAW)]
            return list(await _pipeline(client, commands).execute(raise_on_error=False))
        except Exception as error:  # noqa: BLE001 - the plan raises a mistake again
            return self._failed(error, commands)

    def _check_cooldown(self) -> None:
        if monotonic() < self._resume_at:
            raise CacheUnavailable("cooling_down")

    def _failed(self, error: Exception, commands: Sequence[Command]) -> list[Any]:
        if cause_of(error) in ("timeout", "connection"):
            self._resume_at = monotonic() + self._cooldown
        return [error] * len(commands)


def _pipeline(client: Any, commands: Sequence[Command]) -> Any:
    pipeline = client.pipeline(transaction=False)
    for command in commands:
        pipeline.execute_command(*command, **_RAW)
    return pipeline
