import asyncio
from datetime import date
from pathlib import Path

import pytest
from redis_scache import ToolCache
from servers import eventually


@pytest.fixture
def tools(server):
    with ToolCache(url=server.url) as tools:
        yield tools


def double(number):
    return 2 * number


def test_a_call_is_keyed_by_its_tool_and_its_arguments_however_they_are_passed(tools):
    calls = []

    @tools(name="weather")
    def weather(city, unit="C"):
        calls.append(city)
        return {"city": city, "rain": None}

    assert weather("Oslo") == weather(unit="C", city="Oslo") == {"city": "Oslo", "rain": None}
    weather("oslo")
    assert tools(name="other")(lambda city, unit="C": None)("Oslo") is None
    assert calls == ["Oslo", "oslo"]
    assert tools.invalidate("weather") == 2
    assert [tools(double)(2), tools.invalidate(double)] == [4, 1]


def test_a_result_is_kept_for_its_user_alone(tools):
    current = ["ana"]
    by_function = tools(name="balance", user=lambda: current[0])(lambda: current[0])
    by_name = tools(name="inbox", user="who", key=lambda who: {})(lambda who: who)
    assert [by_function(), by_name("ana")] == ["ana", "ana"]
    current[0] = "bo"
    assert [by_function(), by_name("bo")] == ["bo", "bo"]
    assert tools.invalidate("inbox", user="ana") == 1
    current[0] = None
    with pytest.raises(TypeError, match="keyed by user"):
        by_function()


def test_a_key_function_stands_in_for_arguments_that_json_cannot_hold(tools):
    async def weekday(day):
        return day.weekday()

    with pytest.raises(TypeError, match="key="):
        asyncio.run(tools(name="weekday")(weekday)(date(2024, 1, 2)))
    keyed = tools(name="weekday", key=date.isoformat)(weekday)
    assert [asyncio.run(keyed(date(2024, 1, 2))) for _ in range(2)] == [1, 1]
    assert tools.counters.hits == 1


def test_an_expired_result_stands_in_for_the_errors_named(tools):
    errors = []

    @tools(name="rate", ttl=0.01, stale_on_error=(ConnectionError,))
    def rate(pair):
        if errors:
            errors.append(errors[-1])
            raise errors[-1]
        return 11.5

    rate("EURNOK")
    errors.append(ConnectionError())
    eventually(lambda: rate("EURNOK") and len(errors) > 1)
    assert rate("EURNOK") == 11.5
    with pytest.raises(ConnectionError):
        rate("EURUSD")
    errors.append(KeyError())
    with pytest.raises(KeyError):
        rate("EURNOK")


def test_a_result_that_would_come_back_changed_is_not_cached(tools):
    pair = tools(name="pair")(lambda: (1, {2: 3}))
    assert pair() == pair() == (1, {2: 3})
    assert (tools.counters.hits, tools.counters.failures) == (0, 2)


def test_functions_that_could_share_a_name_need_one(tools):
    with pytest.raises(TypeError, match="name="):
        tools(lambda: 1)
    with pytest.raises(TypeError, match="bound method"):
        tools(Path("a").read_text)


def test_the_tool_runs_when_the_server_is_dead(own_server):
    own_server.kill()
    assert ToolCache(url=own_server.url)(double)(2) == 4
