"""Faults that users reported in other semantic caches, through each adapter's real library."""

import itertools

import litellm
import pytest
from langchain_core.language_models import GenericFakeChatModel
from redis_scache import langchain as for_langchain
from redis_scache import litellm as for_litellm
from servers import PARAPHRASE, QUESTION

TEMPLATE = "You are a careful assistant for a large shop, and you answer in one short line. " * 4
TOOL_CALL = {"id": "1", "type": "function", "function": {"name": "look", "arguments": "{}"}}


@pytest.fixture(params=["langchain", "litellm"])
def ask(request, server, monkeypatch):
    """Every answer of the model is new, so equal answers mean a hit."""
    answers = (f"answer {n}" for n in itertools.count())

    def ask(*messages, tenant=""):
        if request.param == "langchain":
            cache = for_langchain.SCache(url=server.url, tenant=tenant)
            return GenericFakeChatModel(messages=answers, cache=cache).invoke(messages).content
        monkeypatch.setattr(litellm, "cache", for_litellm.SCache(url=server.url, tenant=tenant))
        reply = litellm.completion("gpt-4o", list(messages), mock_response=next(answers))
        return reply.choices[0].message.content

    return ask


def said(role, content):
    return {"role": role, "content": content}


def test_a_paraphrase_hits_after_the_same_long_history(ask):
    history = [said("system", "Be brief."), *[said("user", "Hi"), said("assistant", "Hello")] * 3]
    assert ask(*history, said("user", QUESTION)) == ask(*history, said("user", PARAPHRASE))


def test_the_same_question_under_two_system_prompts(ask):
    pirate, lawyer = (said("system", f"Answer as a {role}.") for role in ("pirate", "lawyer"))
    assert ask(pirate, said("user", QUESTION)) != ask(lawyer, said("user", QUESTION))


def test_two_conversations_about_different_people(ask):
    def about(person):
        opening = [said("user", f"Who is {person}?"), said("assistant", "A scientist.")]
        return ask(*opening, said("user", "How old is she?"))

    assert about("Jane Goodall") == about("Jane Goodall") != about("Ada Yonath")


def test_an_agent_appends_a_tool_result_and_asks_again(ask):
    def after(result):
        call = {**said("assistant", ""), "tool_calls": [TOOL_CALL]}
        return ask(said("user", QUESTION), call, {**said("tool", result), "tool_call_id": "1"})

    assert len({ask(said("user", QUESTION)), after("locked"), after("open"), after("open")}) == 3


def test_two_tenants_ask_the_same_long_question(ask):
    question = said("user", TEMPLATE + QUESTION)
    assert ask(question, tenant="a") == ask(question, tenant="a") != ask(question, tenant="b")


@pytest.mark.parametrize("opening", [TEMPLATE, TEMPLATE * 14], ids=["template", "4000 characters"])
def test_two_prompts_share_their_opening(ask, opening):
    first, second = (said("user", opening + end) for end in (QUESTION, "Where is my parcel?"))
    assert ask(first) == ask(first) != ask(second)


def test_the_same_words_about_another_image(ask):
    def about(image, *texts):
        picture = {"type": "image_url", "image_url": {"url": f"data:image/png;base64,{image}"}}
        return ask(said("user", [*({"type": "text", "text": text} for text in texts), picture]))

    assert about("AAAA", QUESTION) == about("AAAA", PARAPHRASE) != about("BBBB", QUESTION)
    assert about("AAAA") == about("AAAA") != about("BBBB")
