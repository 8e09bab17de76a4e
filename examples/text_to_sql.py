"""A text-to-SQL assistant over SQLite that asks its LLM as seldom as it safely can."""

import os
import re
import sqlite3

from redis_scache import SemanticCache

cache = SemanticCache("sql", url=os.environ.get("SCACHE_URL", "redis://127.0.0.1"), preset="sql")
SCOPE = "example-shop"
database = sqlite3.connect(":memory:")
database.executescript("""
    CREATE TABLE orders (year, total);
    CREATE TABLE customers (name);
    INSERT INTO orders VALUES (2023, 40), (2023, 2), (2024, 99);
    INSERT INTO customers VALUES ('Ana'), ('Bo');
""")


def write_sql(question: str, pattern: str | None) -> str:
    """Put your LLM here. Its prompt gets the schema, the question, and the pattern to adapt."""
    if not (year := re.search(r"\d{4}", question)):
        return "SELECT count(*) FROM customers"
    if pattern:
        return re.sub(r"\d{4}", year[0], pattern)
    column = database.execute("SELECT * FROM orders").description[1][0]
    return f"SELECT sum({column}) FROM orders WHERE year = {year[0]}"


def run(sql: str) -> tuple[list[object], set[str]]:
    """Returns the rows and the tables that were read. A statement that writes is refused."""
    tables = set()

    def allow_reads(action: int, table: str | None, *_: object) -> int:
        if action == sqlite3.SQLITE_READ and table:
            tables.add(table)
        reads = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
        return sqlite3.SQLITE_OK if reads else sqlite3.SQLITE_DENY

    database.set_authorizer(allow_reads)
    try:
        return database.execute(sql).fetchall(), tables
    finally:
        database.set_authorizer(None)


def ask(question: str) -> None:
    found = cache.lookup(question, scope=SCOPE, partial=True)
    # A partial's answer is only a pattern, and `found` is then false.
    sql = found.answer if found and found.answer else write_sql(question, found.answer)
    rows, tables = run(sql)
    if not found:
        # A statement that finds nothing is suspect, so it gets a shorter life.
        quality = 0.4 if rows in ([], [(None,)]) else 0.9
        cache.set(question, sql, scope=SCOPE, tags=tables, quality=quality)
    print(f"{found.match:9}{question:34}{rows}")


@cache.invalidates(lambda table, change: {"scope": SCOPE, "tags": [table]})
def alter(table: str, change: str) -> None:
    database.execute(f"ALTER TABLE {table} {change}")
    print(f"Changed the table {table}.")


cache.invalidate(scope=SCOPE)
ask("Show total sales for 2023")
ask("Show me the total sales in 2023")
ask("Show total sales for 2024")
ask("How many customers are there?")
alter("orders", "RENAME COLUMN total TO amount")
ask("Show total sales for 2023")
ask("How many customers are there?")
