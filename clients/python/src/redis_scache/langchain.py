"""A cache for LangChain: `set_llm_cache(SCache(url=…))`."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any, Unpack

from langchain_core.caches import BaseCache
from langchain_core.messages import message_to_dict, messages_from_dict
from langchain_core.outputs import ChatGeneration, Generation

from . import _chat
from ._base import Base, CacheOptions
from ._options import Entry, GetOptions
from ._plan import Plan
from ._scopes import faithful_json

# Bookkeeping that no model reads, and that differs between a fresh answer and a cached one.
_UNREAD = ("id", "usage_metadata")
# LangChain describes a parameter by its `repr`, which for these says nothing of the contents.
_OPAQUE = re.compile(r"<class '| at 0x[0-9a-fA-F]+>")


class SCache(Base, BaseCache):
    """Matches the last user message by meaning. All else about the call must be the same.

    `tenant` is a name, or a function that gives the current one. While that gives None, nothing
    is cached.
    """

    def __init__(
        self,
        name: str = "langchain",
        *,
        tenant: str | Callable[[], str | None] = "",
        preset: str = "answers",
        threshold: float | None = None,
        **options: Unpack[CacheOptions],
    ) -> None:
        super().__init__(name, preset, threshold, **options)
        self._tenant = tenant

    def lookup(self, prompt: str, llm_string: str) -> list[Generation] | None:
        return self._link.run(self._lookup(prompt, llm_string))

    async def alookup(self, prompt: str, llm_string: str) -> list[Generation] | None:
        return await self._link.arun(self._lookup(prompt, llm_string))

    def update(self, prompt: str, llm_string: str, return_val: Sequence[Generation]) -> None:
        self._link.run(self._update(prompt, llm_string, return_val))

    async def aupdate(self, prompt: str, llm_string: str, return_val: Sequence[Generation]) -> None:
        await self._link.arun(self._update(prompt, llm_string, return_val))

    def clear(self, **kwargs: Any) -> None:
        """Removes every entry of every tenant."""
        self._link.run(self._clear(**kwargs))

    async def aclear(self, **kwargs: Any) -> None:
        await self._link.arun(self._clear(**kwargs))

    def _clear(self) -> Plan[int]:
        return self._operations.remove(self._operations.invalidation({"everything": True}))

    def _lookup(self, prompt: str, llm_string: str) -> Plan[list[Generation] | None]:
        if (call := self._split(prompt, llm_string)) is None:
            return None
        [found] = yield from self._operations.get_many([call[0]], call[1])
        return _decode(found.data) if found.data else None

    def _update(self, prompt: str, llm_string: str, answers: Sequence[Generation]) -> Plan[None]:
        if (call := self._split(prompt, llm_string)) is None or not answers:
            return
        if (text := _encode(answers)) is None:
            self._operations.keyspace.events.failure("set", "unusable_input")
            return
        entry = Entry(call[0], text, context=call[1]["context"], tokens=_tokens(answers[0]))
        yield from self._operations.set_many([entry])

    def _split(self, prompt: str, llm_string: str) -> tuple[str, GetOptions] | None:
        tenant = self._tenant() if callable(self._tenant) else self._tenant
        messages = _messages(prompt)
        if tenant is None or _has_opaque_part(messages) or _OPAQUE.search(llm_string):
            return None
        return _chat.split(messages, _is_users, [llm_string, tenant])


def _messages(prompt: str) -> list[_chat.Message]:
    """A chat model's prompt is serialised messages, and another model's is plain text."""
    try:
        return [
            {**{k: v for k, v in own["kwargs"].items() if k not in _UNREAD}, "class": own["id"][-1]}
            for own in json.loads(prompt)
        ] or [{"class": "Prompt", "content": prompt}]
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return [{"class": "Prompt", "content": prompt}]


def _is_users(message: _chat.Message) -> bool:
    kinds = ("HumanMessage", "HumanMessageChunk", "Prompt")
    return message["class"] in kinds or message.get("role") in ("user", "human")


def _has_opaque_part(value: object) -> bool:
    """LangChain writes only the `repr` of what it cannot serialise, which two values may share."""
    if isinstance(value, dict):
        return value.get("type") == "not_implemented" or _has_opaque_part(list(value.values()))
    return isinstance(value, list) and any(map(_has_opaque_part, value))


def _encode(answers: Sequence[Generation]) -> str | None:
    """None unless every part would come back as it is."""
    text = faithful_json(
        [
            {"message": message_to_dict(own.message), "info": own.generation_info}
            if isinstance(own, ChatGeneration)
            else {"text": own.text, "info": own.generation_info}
            for own in answers
        ]
    )
    try:
        return text if text and _parts(_decode(text)) == _parts(answers) else None
    except ValueError:
        return None


def _parts(answers: Sequence[Generation]) -> list[object]:
    return [(own.text, own.generation_info, getattr(own, "message", None)) for own in answers]


def _decode(text: str | bytes) -> list[Generation]:
    """LangChain's own `loads` would build any class that the stored text names."""
    return [
        ChatGeneration(message=messages_from_dict([own["message"]])[0], generation_info=own["info"])
        if "message" in own
        else Generation(text=own["text"], generation_info=own["info"])
        for own in json.loads(text)
    ]


def _tokens(answer: Generation) -> int:
    usage = getattr(getattr(answer, "message", None), "usage_metadata", None) or {}
    return max(int(usage.get("total_tokens", 0)), 0)
