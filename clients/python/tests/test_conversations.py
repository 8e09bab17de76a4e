import asyncio
import subprocess
import sys

import pytest
from redis_scache import Conversation, ConversationStore


def test_another_process_resumes_what_one_saved_just_before_its_exit(server):
    program = f"""
from redis_scache import ConversationStore
store = ConversationStore(url={server.url!r})
store.save("ana", "trip", {{"step": "完成"}}, progress=1)
store.save("ana", "report", [1], progress=0.25)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    store = ConversationStore(url=server.url)
    assert store.recent("ana") == [
        Conversation("report", [1], 0.25),
        Conversation("trip", {"step": "完成"}, 1),
    ]
    assert asyncio.run(store.aload("ana", "report")) == [1]
    assert (store.load("bo", "trip"), store.recent("bo")) == (None, [])


def test_writes_do_not_wait_for_a_server_that_hangs_and_the_last_one_arrives(own_server):
    store = ConversationStore(url=own_server.url, timeout=3600)
    own_server.hang()
    state = {"step": 0}
    for state["step"] in range(50):
        store.save("ana", "trip", state)
    store.save("ana", "gone", 1)
    store.delete("ana", "gone")
    state.clear()
    assert (store.load("ana", "trip"), store.load("ana", "gone")) == ({"step": 49}, None)
    assert not store.flush(0.01)
    own_server.resume()
    assert store.flush(60)
    fresh = ConversationStore(url=own_server.url)
    assert fresh.recent("ana") == [Conversation("trip", {"step": 49}, None)]


def test_a_write_outlasts_an_outage(own_server):
    store = ConversationStore(url=own_server.url, cooldown=0.05)
    own_server.kill()
    store.save("ana", "trip", 1)
    assert store.recent("ana") == [Conversation("trip", 1, None)]
    own_server.start()
    assert store.flush(60)
    assert own_server.run("SCACHE.GET", "conversations", "trip", "SCOPE", "ana") == b"1"


def test_a_mistake_raises_in_the_caller(server):
    store = ConversationStore(url=server.url)
    with pytest.raises(TypeError, match="JSON"):
        store.save("ana", "trip", {1, 2})
    with pytest.raises(ValueError, match="progress"):
        store.save("ana", "trip", 1, progress=50)
    with pytest.raises(ValueError, match="user"):
        store.save("", "trip", 1)
