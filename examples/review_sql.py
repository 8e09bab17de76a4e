"""Reviews a text-to-SQL cache without an opinion: it runs two statements and compares their rows."""

import os
import sqlite3
import time
from collections import Counter

from redis_scache import Case, SemanticCache

MAX_SECONDS = 5
READS = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)

cache = SemanticCache(
    "reviewed-sql",
    url=os.environ.get("SCACHE_URL", "redis://127.0.0.1"),
    preset="sql",
    settings={"review": 1000},
)
database = sqlite3.connect(":memory:")
database.executescript("""
    CREATE TABLE orders (customer, total);
    INSERT INTO orders VALUES ('Ana', 40), ('Ana', 2), ('Bo', 99);
""")
# A model wrote the statements, so they may only read.
database.set_authorizer(
    lambda action, *_: sqlite3.SQLITE_OK if action in READS else sqlite3.SQLITE_DENY
)


def write_sql(question: str) -> str:
    """Put your LLM here."""
    if "placed orders" in question:
        return "SELECT count(DISTINCT customer) FROM orders"
    return "SELECT count(o.total) AS n FROM orders AS o"


def rows_of(sql: str) -> list[tuple[object, ...]] | None:
    """None if the statement fails, writes, or takes too long."""
    deadline = time.monotonic() + MAX_SECONDS
    database.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
    try:
        return database.execute(sql).fetchall()
    except sqlite3.Error:
        return None


def gives_same_rows(case: Case) -> bool | None:
    fresh_sql = write_sql(case.query)
    fresh, cached = rows_of(fresh_sql), rows_of(case.answer)
    # A failure proves nothing, and any two statements may both find nothing.
    if fresh is None or cached is None or (fresh == cached and fresh in ([], [(None,)])):
        return None
    is_ordered = "ORDER BY" in fresh_sql.upper()
    is_same = fresh == cached if is_ordered else Counter(fresh) == Counter(cached)
    print(f"{'GOOD' if is_same else 'BAD':6}{case.query:44}cached {cached}, fresh {fresh}")
    return is_same


def ask_both() -> None:
    for question in ("How many orders have been placed?", "How many customers placed orders?"):
        print(f"{'hit' if cache.get(question) else 'miss':6}{question}")


cache.invalidate(everything=True)
cache.set("How many orders have customers placed?", "SELECT count(*) FROM orders")
ask_both()
cache.review(gives_same_rows, until_empty=True)
ask_both()
