from concurrent.futures import ThreadPoolExecutor

from reportgen.builder.queueing import Queue
from tests.builder.samples import wait_until


def test_the_most_urgent_step_goes_first_and_ties_keep_their_order():
    queue = Queue()
    for name, urgency in (("a", 1), ("b", 9), ("c", 1)):
        queue.put((name, ()), urgency)
    assert [queue.take(set())[0][0] for _ in range(3)] == ["b", "a", "c"]
    queue.close()
    assert queue.take(set()) is None


def test_a_step_goes_to_the_free_worker_that_is_ready_for_it_and_none_waits_for_a_busy_one():
    queue = Queue()
    with ThreadPoolExecutor(3) as threads:
        try:
            new, other, ready = (
                threads.submit(queue.take, loaded) for loaded in (set(), {"kinds"}, {"vega"})
            )
            wait_until(lambda: len(queue._idle) == 3)
            for number in range(3):
                queue.put(("rendering.draw", (number,)), 1)
            assert [worker.result(60)[0][1] for worker in (ready, other, new)] == [(0,), (1,), (2,)]
        finally:
            queue.close()
