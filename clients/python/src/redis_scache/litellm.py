"""A cache for LiteLLM: `litellm.cache = SCache(url=…)`."""

import json
from typing import Any, Unpack

import litellm
from litellm.caching.base_cache import BaseCache
from litellm.caching.caching import Cache
from litellm.types.caching import LiteLLMCacheType

from . import _chat
from ._base import Base, CacheOptions
from ._events import Counters
from ._options import Entry, GetOptions
from ._plan import Plan
from ._scopes import canonical, faithful_json

# These choose the model or rewrite its prompt, and LiteLLM leaves them out of its key.
_UNKEYED = (
    *("api_base", "base_url", "api_version", "custom_llm_provider", "litellm_credential_name"),
    *("litellm_system_prompt", "prompt_id", "prompt_label", "prompt_version", "prompt_variables"),
    *("prompt_environment", "langfuse_prompt_version", "custom_prompt_dict", "hf_model_name"),
    *("roles", "initial_prompt_value", "final_prompt_value", "bos_token", "eos_token"),
    *("user_continue_message", "assistant_continue_message", "ensure_alternating_roles"),
    *("supports_system_message", "merge_reasoning_content_in_choices", "guardrails", "fallbacks"),
)


class SCache(Cache):
    """Matches the last user message of a chat completion by meaning. All else must be the same."""

    def __init__(
        self,
        name: str = "litellm",
        *,
        tenant: str = "",
        preset: str = "answers",
        threshold: float | None = None,
        **options: Unpack[CacheOptions],
    ) -> None:
        self._backend = _Backend(name, tenant, preset, threshold, **options)
        # Or calls that differ in a provider's own parameter, such as top_k, would share answers.
        litellm.enable_caching_on_provider_specific_optional_params = True
        super().__init__(
            # Only for a semantic type does LiteLLM keep the messages out of its key.
            type=LiteLLMCacheType.REDIS_SEMANTIC,
            supported_call_types=["completion", "acompletion"],
            semantic_cache_scope="end_user",
            max_messages=None,
            _backend=self._backend,
        )

    @property
    def counters(self) -> Counters:
        return self._backend.counters

    def clear(self) -> int:
        """Removes every entry of every tenant."""
        return self._backend.clear()

    def get_cache_key(self, **kwargs: Any) -> str:
        rest = {name: kwargs[name] for name in _UNKEYED if kwargs.get(name) is not None}
        rest["address"] = str(getattr(kwargs.get("client"), "base_url", litellm.api_base))
        # LiteLLM knows a class only by its name.
        if describe := getattr(kwargs.get("response_format"), "model_json_schema", None):
            rest["schema"] = describe()
        # LiteLLM hashes the arguments in the order given.
        return super().get_cache_key(**dict(sorted({**kwargs, "scache_rest": rest}.items())))


class _Backend(Base, BaseCache):
    """`key` stands for the model, its parameters, the tools and the proxy's caller."""

    def __init__(
        self,
        name: str,
        tenant: str,
        preset: str,
        threshold: float | None,
        **options: Unpack[CacheOptions],
    ) -> None:
        Base.__init__(self, name, preset, threshold, **options)
        BaseCache.__init__(self)
        if not isinstance(tenant, str):
            raise TypeError("tenant takes a name; for each call's own, pass user= to LiteLLM")
        self._tenant = tenant

    def get_cache(self, key: str, **kwargs: Any) -> Any:
        return self._link.run(self._get(key, kwargs))

    async def async_get_cache(self, key: str, **kwargs: Any) -> Any:
        return await self._link.arun(self._get(key, kwargs))

    def set_cache(self, key: str, value: Any, **kwargs: Any) -> None:
        self._link.run(self._set(key, value, kwargs))

    async def async_set_cache(self, key: str, value: Any, **kwargs: Any) -> None:
        await self._link.arun(self._set(key, value, kwargs))

    async def async_set_cache_pipeline(self, cache_list: list[Any], **kwargs: Any) -> None:
        for key, value in cache_list:
            await self.async_set_cache(key, value, **kwargs)

    async def disconnect(self) -> None:
        await self.aclose()

    def clear(self) -> int:
        commands = self._operations.invalidation({"everything": True})
        return self._link.run(self._operations.remove(commands))

    def _get(self, key: str, request: dict[str, Any]) -> Plan[Any]:
        if (call := self._split(key, request)) is None:
            return None
        [found] = yield from self._operations.get_many([call[0]], call[1])
        return json.loads(found.data) if found.data else None

    def _set(self, key: str, value: Any, request: dict[str, Any]) -> Plan[None]:
        if (call := self._split(key, request)) is None:
            return
        if (text := faithful_json(value)) is None:
            self._operations.keyspace.events.failure("set", "unusable_input")
            return
        entry = Entry(call[0], text, context=call[1]["context"], tokens=_tokens(value))
        if request.get("ttl") is not None:
            entry.options["ttl"] = float(request["ttl"])
        yield from self._operations.set_many([entry])

    def _split(self, key: str, request: dict[str, Any]) -> tuple[str, GetOptions] | None:
        try:
            messages = [_plain(message) for message in request["messages"]]
            canonical(messages)
        except (KeyError, TypeError):
            return None
        return _chat.split(messages, lambda own: own.get("role") == "user", [key, self._tenant])


def _plain(value: Any) -> Any:
    """Agents append LiteLLM's own objects to their messages."""
    if hasattr(value, "model_dump"):
        return value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _tokens(stored: dict[str, Any]) -> int:
    response = stored["response"]
    usage = (json.loads(response) if isinstance(response, str) else response).get("usage")
    return int((usage or {}).get("total_tokens") or 0)
