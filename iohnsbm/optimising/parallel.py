"""Evaluates the offspring of a generation in parallel, and then counts them in order."""

from concurrent.futures import Executor, Future
from typing import Any

import numpy as np

from iohnsbm.engines.ask_tell_run import AskTellRun
from iohnsbm.optimising.calls import Calls


def search_in_parallel(run: AskTellRun, calls: Calls, executor: Executor) -> None:
    function, cache = calls.function, calls.cache
    under_way: dict[bytes, list[Future[Any]]] = {}

    def value_of(x: np.ndarray) -> Any:
        waiting = under_way.get(x.tobytes())
        return (waiting.pop(0) if waiting else executor.submit(function, x)).result()

    calls.function = value_of
    try:
        while True:
            points, left = run.points().astype(np.int64), calls.plan.budget - calls.evaluations
            under_way.clear()
            for x in points:
                if left and not (cache and (cache.key(x) in cache or x.tobytes() in under_way)):
                    under_way.setdefault(x.tobytes(), []).append(
                        executor.submit(function, x.copy())
                    )
                    left -= 1
            values = [calls.evaluate(x) for x in points]
            run.select(values, values)
    finally:
        for futures in under_way.values():
            for future in futures:
                future.cancel()
