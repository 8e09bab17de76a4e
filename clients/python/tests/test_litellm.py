import asyncio
import itertools

import litellm
import pytest
from openai import OpenAI
from pydantic import create_model
from redis_scache import SemanticCache
from redis_scache.litellm import SCache
from servers import PARAPHRASE, QUESTION, eventually

TOOL = {"type": "function", "function": {"name": "reset", "parameters": {"type": "object"}}}
CALL = {"id": "1", "type": "function", "function": {"name": "reset", "arguments": '{"a": "安"}'}}
ANSWERS = (f"answer {n}" for n in itertools.count())


@pytest.fixture
def stored(server, monkeypatch):
    """Installs the cache, and gives a view of what it holds."""
    monkeypatch.setattr(litellm, "cache", SCache(url=server.url))
    return SemanticCache("litellm", url=server.url)


def request(text, model="gpt-4o", **options):
    messages = [{"role": "user", "content": text}]
    return {"model": model, "messages": messages, "mock_response": next(ANSWERS), **options}


def await_entry(stored):
    """LiteLLM writes in the background."""
    eventually(lambda: stored.stats()["entries"] and not stored.stats()["pending_vectors"])


def ask(text, **options):
    return litellm.completion(**request(text, **options)).choices[0].message.content


def test_a_paraphrase_hits_whatever_the_order_of_the_parameters(stored):
    first = ask(QUESTION, seed=1, top_p=0.5)
    assert ask(PARAPHRASE, top_p=0.5, seed=1) == first
    assert stored.stats()["tokens_saved"] > 0
    assert (litellm.cache.counters.hits, litellm.cache.clear()) == (1, 1)


def test_the_model_its_parameters_the_tools_and_the_caller_are_in_the_scope(stored):
    variants = [
        {},
        {"model": "gpt-4o-mini"},
        {"temperature": 0.5},
        {"top_k": 3},
        {"tools": [TOOL]},
        {"api_base": "http://127.0.0.1:1/a"},
        {"user": "ana"},
        {"cache": {"namespace": "shop"}},
        {"metadata": {"user_api_key": "team"}},
        {"metadata": {"user_api_key": "team", "user_api_key_end_user_id": "ana"}},
    ]
    answers = [ask(QUESTION, **options) for options in variants]
    assert len(set(answers)) == len(variants)
    assert [ask(PARAPHRASE, **options) for options in variants] == answers


def test_async_calls(stored):
    async def scenario():
        first = await litellm.acompletion(**request(QUESTION))
        await asyncio.to_thread(await_entry, stored)
        second = await litellm.acompletion(**request(PARAPHRASE))
        assert first.choices[0].message.content == second.choices[0].message.content

    asyncio.run(scenario())


def test_a_stream_is_stored_and_replayed(stored):
    def streamed(text):
        chunks = litellm.completion(**request(text, stream=True))
        return "".join(chunk.choices[0].delta.content or "" for chunk in chunks)

    first = streamed(QUESTION)
    await_entry(stored)
    assert streamed(PARAPHRASE) == first


def test_tool_calls_come_back_whole_and_can_be_appended(stored):
    requests = [
        request(text, tools=[TOOL], mock_tool_calls=[CALL]) for text in (QUESTION, PARAPHRASE)
    ]
    fresh, cached = (litellm.completion(**own).choices[0].message for own in requests)
    assert cached.content == fresh.content
    assert [call.model_dump() for call in cached.tool_calls] == [CALL]
    result = {"role": "tool", "tool_call_id": "1", "content": "done"}
    turns = [[{"role": "user", "content": QUESTION}, own, result] for own in (fresh, cached)]
    assert ask("", messages=turns[0]) == ask("", messages=turns[1]) != fresh.content


def test_litellms_controls_hold(stored):
    first = ask(QUESTION, cache={"ttl": 0.2})
    assert ask(QUESTION, cache={"no-cache": True, "no-store": True}) != first
    eventually(lambda: ask(QUESTION, cache={"no-store": True}) != first)
    assert stored.stats()["sets"] == 1


def test_the_model_answers_when_the_server_is_dead(own_server, monkeypatch):
    own_server.kill()
    monkeypatch.setattr(litellm, "cache", SCache(url=own_server.url))
    assert ask(QUESTION).startswith("answer")
    assert litellm.cache.counters.failures == 2


def test_what_litellm_leaves_out_of_its_key_is_in_the_scope(stored, monkeypatch):
    variants = [
        *({"response_format": create_model("Label", **{name: (str, ...)})} for name in "xy"),
        *({"litellm_system_prompt": language} for language in ("French", "German")),
        *({"client": OpenAI(api_key="-", base_url=f"http://127.0.0.1:1/{at}")} for at in "ab"),
        {},
    ]
    answers = [ask(QUESTION, **options) for options in variants]
    assert [ask(PARAPHRASE, **options) for options in variants] == answers
    monkeypatch.setattr(litellm, "api_base", "http://127.0.0.1:1/c")
    assert len({*answers, ask(QUESTION)}) == len(variants) + 1
