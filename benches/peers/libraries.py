"""Measures one peer on one thread, on the files in the current folder.

Prints its figures as JSON, or null if it is not installed. Each index gets a whole array in one
call, so Python adds nothing to its time.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

BREADTHS = (1, 2, 4, 6, 8, 10, 12, 16, 24, 32, 48, 64, 96, 128, 256)
BATCHES = (8, 32)
ROUNDS = 5
# As for scache, each part of a round of single texts keeps its best time.
PART = 50

Array = Any
Figures = dict[str, object]


@dataclass
class Build:
    label: str
    add: Callable[[Array, Array], object]
    search: Callable[[Array, int], Array]


def cpu_micros(work: Callable[[], object], rounds: int = ROUNDS) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return (time.process_time() - start) * 1e6

    return min(once() for _ in range(rounds))


def map_all(run: Callable[[Any], object], feeds: list[Any]) -> Callable[[], object]:
    return lambda: sum(1 for _ in map(run, feeds))


def hnswlib_builds(rows: int, dim: int) -> Iterator[Build]:
    import hnswlib

    def search(index: Any, asked: Array, breadth: int) -> Array:
        index.set_ef(breadth)
        return index.knn_query(asked, k=1)[0][:, 0]

    for links, breadth in ((16, 100), (8, 24)):
        index = hnswlib.Index(space="ip", dim=dim)
        index.init_index(rows, M=links, ef_construction=breadth)
        index.set_num_threads(1)
        label = f"M {links}, ef_construction {breadth}"
        yield Build(label, index.add_items, partial(search, index))


def usearch_builds(_rows: int, dim: int) -> Iterator[Build]:
    from usearch.index import Index

    def add(index: Any, stored: Array, labels: Array) -> None:
        index.add(labels, stored, threads=1)

    def search(index: Any, asked: Array, breadth: int) -> Array:
        index.expansion_search = breadth
        return index.search(asked, 1, threads=1).keys[:, 0]

    for dtype, links, breadth in (("i8", 16, 128), ("i8", 8, 24), ("bf16", 16, 64)):
        index = Index(
            ndim=dim,
            metric="cos",
            dtype=dtype,
            connectivity=links,
            expansion_add=breadth,
        )
        label = f"{dtype}, M {links}, expansion_add {breadth}"
        yield Build(label, partial(add, index), partial(search, index))


def measure_index(
    name: str, builds: Callable[[int, int], Iterator[Build]], terms: list[str]
) -> Figures:
    import numpy as np

    dim, (threshold, tolerance, least_recall) = int(terms[0]), map(float, terms[1:])
    stored = np.fromfile("stored.f32", np.float32).reshape(-1, dim)
    asked = np.fromfile("asked.f32", np.float32).reshape(-1, dim)
    nearest = np.fromfile("nearest.f32", np.float32)
    wanted = nearest >= threshold
    searches, adds = [], []
    for build in builds(len(stored), dim):
        add = partial(build.add, stored, np.arange(len(stored)))
        add_micros = cpu_micros(add, rounds=1) / len(stored)
        for breadth in BREADTHS:
            found = stored[build.search(asked[wanted], breadth)]
            cosines = (found * asked[wanted]).sum(axis=1)
            recall = (cosines >= nearest[wanted] - tolerance).mean()
            if recall >= least_recall:
                micros = cpu_micros(partial(build.search, asked, breadth)) / len(asked)
                label = f"{name}, ef {breadth}, recall {recall:.4f}, {build.label}"
                searches.append((micros, label))
                adds.append((add_micros, f"{name}, {build.label}"))
                break
    if not searches:
        sys.exit(f"{name} does not reach the recall with any of its settings")
    (search_micros, searching), (add_micros, adding) = min(searches), min(adds)
    return {
        "searching": searching,
        "search_micros": search_micros,
        "adding": adding,
        "add_micros": add_micros,
    }


def measure_onnx_runtime() -> Figures | None:
    import numpy as np
    import onnxruntime
    from tokenizers import Tokenizer

    if not Path("onnx/model_quantized.onnx").exists():
        return None
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession("onnx/model_quantized.onnx", options)
    tokenizer = Tokenizer.from_file("onnx/tokenizer.json")
    tokenizer.no_padding()
    texts = Path("texts.txt").read_text(encoding="utf-8").split("\n")
    # The peer's best case: tokens are free, and a batch has texts of one length, so no padding.
    by_length: dict[int, list[list[int]]] = {}
    for text in texts:
        ids = tokenizer.encode(text).ids
        by_length.setdefault(len(ids), []).append(ids)

    def micros_each(batch: int) -> float:
        feeds = []
        for group in by_length.values():
            for start in range(0, len(group), batch):
                ids = np.array(group[start : start + batch], np.int64)
                mask, types = np.ones_like(ids), np.zeros_like(ids)
                feeds.append({"input_ids": ids, "attention_mask": mask, "token_type_ids": types})
        run = partial(session.run, None)
        size = PART if batch == 1 else len(feeds)
        parts = [map_all(run, feeds[n : n + size]) for n in range(0, len(feeds), size)]
        rounds = [[cpu_micros(part, rounds=1) for part in parts] for _ in range(ROUNDS)]
        return sum(min(times) for times in zip(*rounds, strict=True)) / len(texts)

    batched_micros, batch = min((micros_each(batch), batch) for batch in BATCHES)
    return {
        "single_micros": micros_each(1),
        "batched_micros": batched_micros,
        "batch": batch,
    }


def main() -> None:
    peer, terms = sys.argv[1], sys.argv[2:]
    builds = {"hnswlib": hnswlib_builds, "USearch": usearch_builds}.get(peer)
    try:
        figures = measure_index(peer, builds, terms) if builds else measure_onnx_runtime()
    except ModuleNotFoundError:
        figures = None
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
