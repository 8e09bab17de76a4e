"""A failure of the cache is counted and survived. A mistake in the program raises."""

import logging

import pytest
import redis
from redis_scache import CacheUnavailable, Counters, SemanticCache
from servers import ANSWER, QUESTION, Server, eventually


def causes(caplog):
    return [record.scache_cause for record in caplog.records if record.name == "redis_scache"]


def test_with_a_dead_server_calls_go_to_the_function_until_it_is_back(open_cache, own_server):
    own_server.kill()
    cache = open_cache("faq", url=own_server.url, cooldown=0.05)
    assert cache.get_or_compute(QUESTION, lambda: ANSWER) == ANSWER
    assert (cache.get(QUESTION), cache.set(QUESTION, ANSWER)) == (None, None)
    assert (cache.similar(QUESTION), cache.feedback(QUESTION, "0" * 32, good=True)) == ([], False)
    assert cache.lookup(QUESTION).reason == "unavailable"
    assert cache.counters == Counters(failures=6)
    with pytest.raises(CacheUnavailable):
        cache.invalidate(everything=True)
    own_server.start()
    eventually(lambda: cache.set(QUESTION, ANSWER))


def test_a_server_that_hangs_costs_one_timeout_for_each_cooldown(open_cache, own_server, caplog):
    cache = open_cache("faq", url=own_server.url, timeout=0.2, cooldown=3600)
    caplog.set_level(logging.DEBUG, "redis_scache")
    own_server.hang()
    assert [cache.get_or_compute(QUESTION, lambda: ANSWER) for _ in range(3)] == [ANSWER] * 3
    assert causes(caplog) == ["timeout", "cooling_down", "cooling_down"]


def test_a_server_that_dies_during_the_computation_loses_no_answer(open_cache, own_server):
    cache = open_cache("faq", url=own_server.url)
    assert cache.get_or_compute(QUESTION, lambda: own_server.kill() or ANSWER) == ANSWER


@pytest.mark.parametrize(
    ("line", "module", "cause"),
    [
        ("PING", False, "no_module"),
        ("CONFIG SET requirepass secret", True, "denied"),
        ("ACL SETUSER default resetkeys", True, "denied"),
        ("CONFIG SET maxmemory 1", True, "out_of_memory"),
    ],
)
def test_a_server_that_refuses_is_a_failure(tmp_path, caplog, line, module, cause):
    with Server(tmp_path, model=False, module=module) as server:
        server.run(*line.split())
        cache = SemanticCache("faq", url=server.url)
        assert cache.get_or_compute(QUESTION, lambda: ANSWER) == ANSWER
        assert causes(caplog) == [cause]


@pytest.mark.parametrize("query", ["", " ", "x" * (2 << 20), "\ud800"], ids=range(4))
def test_no_text_of_a_user_raises(server, caplog, query):
    cache = SemanticCache("faq", url=server.url)
    assert cache.get_or_compute(query, lambda: ANSWER) == ANSWER
    assert causes(caplog) == ["unusable_input"]


def test_an_answer_too_large_for_the_cache_is_still_returned(server):
    cache = SemanticCache("faq", url=server.url, settings={"max_memory": "64kb", "compress": 0})
    assert cache.get_or_compute(QUESTION, lambda: "x" * 100_000) == "x" * 100_000
    assert (cache.counters.failures, cache.stats()["leases"]) == (1, 0)


@pytest.mark.parametrize(
    ("mistake", "error", "words"),
    [
        (lambda cache: cache.get(QUESTION), redis.ResponseError, "REQUIRESCOPE"),
        (lambda cache: cache.get(QUESTION, scope="s", threshold=7), redis.ResponseError, "THRESH"),
        (lambda cache: cache.get(QUESTION, scoep="s"), TypeError, "scoep"),
        (lambda cache: cache.get(QUESTION, scope=None), TypeError, "NoneType"),
        (lambda cache: cache.get(QUESTION, scope="s", context={"a": 1}), TypeError, "not both"),
        (lambda cache: cache.get(QUESTION, context={1: 1}), TypeError, "keys"),
        (lambda cache: cache.get_many(QUESTION), TypeError, "list"),
        (lambda cache: cache.set(QUESTION, {"a": 1}), TypeError, "dict"),
        (lambda cache: cache.set(QUESTION, ANSWER, tags="one"), TypeError, "list"),
        (lambda cache: cache.invalidate(), redis.ResponseError, "filter"),
    ],
)
def test_a_mistake_raises(open_cache, server, mistake, error, words):
    cache = open_cache("mine", url=server.url, preset="per-user")
    cache.set(QUESTION, ANSWER, scope="s")
    with pytest.raises(error, match=words):
        mistake(cache)
    assert cache.counters.failures == 0


def test_bad_settings_and_a_key_of_another_type_raise(server):
    server.run("SET", "text", 1)
    with pytest.raises(redis.ResponseError, match="WRONGTYPE"):
        SemanticCache("text", url=server.url).get(QUESTION)
    with pytest.raises(redis.ResponseError, match="COLOUR"):
        SemanticCache("faq", url=server.url, settings={"colour": 1}).set(QUESTION, ANSWER)


def test_events_are_structured_and_hold_no_text(own_server, caplog):
    caplog.set_level(logging.DEBUG, "redis_scache")
    cache = SemanticCache("faq", url=own_server.url)
    for _ in range(2):
        cache.get_or_compute("secret question", lambda: "secret answer", scope="secret scope")
    own_server.kill()
    cache.get("secret question")
    records = [record for record in caplog.records if record.name == "redis_scache"]
    assert [(own.scache_event, own.scache_cache, own.levelname) for own in records] == [
        ("miss", "faq", "DEBUG"),
        ("hit", "faq", "DEBUG"),
        ("failure", "faq", "WARNING"),
    ]
    assert "secret" not in repr([vars(record) for record in records])
