"""The Python examples, and the Python in the manual, run as they stand."""

import os
import re
import subprocess
import sys

import pytest
from servers import ROOT


def output(server, *command):
    environment = {**os.environ, "SCACHE_URL": server.url}
    run = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True)
    return run.stdout.splitlines()


def test_text_to_sql(server):
    lines = output(server, sys.executable, ROOT / "examples/text_to_sql.py")
    assert [(line.split()[0], line.split()[-1]) for line in lines] == [
        ("miss", "[(42,)]"),
        ("semantic", "[(42,)]"),
        ("partial", "[(99,)]"),
        ("miss", "[(2,)]"),
        ("Changed", "orders."),
        ("miss", "[(42,)]"),
        ("exact", "[(2,)]"),
    ]


def test_review_sql(server):
    lines = output(server, sys.executable, ROOT / "examples/review_sql.py")
    assert [line.split()[0] for line in lines] == ["miss", "hit", "GOOD", "BAD", "hit", "miss"]


def test_rag_embeddings(server):
    assert output(server, sys.executable, ROOT / "examples/rag_embeddings.py") == [
        "The provider embeds 4.",
        "When do I get a refund? -> A refund takes five days.",
        "The provider embeds 1.",
        "Is shipping free? -> Shipping is free.",
        "When do I get a refund? -> A refund takes five days.",
    ]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/adapters.md"])
def test_the_manuals_code(server, page):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    code = "\n".join(blocks).replace("redis://127.0.0.1:6379", server.url)
    application = "def ask_llm(question): return 'an answer'\n"
    assert server.url in code
    output(server, sys.executable, "-c", application + code)
