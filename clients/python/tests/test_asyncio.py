import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from pulsegate import Pulsegate
from servers import until


def test_hundreds_of_tasks_wait_without_a_thread_each_and_leave_the_loop_free(define):
    resource = define(maxInFlight=1)

    async def work():
        async with resource.permit(wait=120) as permit:
            return permit.id

    async def main():
        threads = set(threading.enumerate())
        async with resource.permit():
            workers = [asyncio.create_task(work()) for _ in range(200)]
            while (await resource.state_async())["queued"] < 200:
                assert not any(worker.done() for worker in workers)
            assert set(threading.enumerate()) <= threads
            await resource.define_async({"maxInFlight": 200})
        return await asyncio.gather(*workers)

    assert len(set(asyncio.run(main()))) == 200


def test_a_report_that_is_not_awaited_is_stored_when_the_block_ends(relayed, relay):
    async def main():
        async with relayed.permit() as permit:
            permit.report("slow-down")

    asyncio.run(main())
    assert relay.reports() == [{"outcome": "slow-down"}]
    assert relayed.state()["mode"] == "slow-down"


def test_a_lease_is_renewed_while_the_loop_is_blocked(define):
    resource = define(maxInFlight=1, lease="3s")

    async def main():
        async with resource.permit() as permit:
            first_end = permit.expires_at
            until(lambda: permit.expires_at > first_end)

    asyncio.run(main())


def test_a_task_that_is_cancelled_in_its_block_reports_a_failure(relayed, relay):
    async def main():
        async with relayed.permit():
            asyncio.current_task().cancel()
            await asyncio.Event().wait()

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(main())
    assert until(relay.reports) == [{"outcome": "failed"}]


def test_a_task_that_is_cancelled_after_its_grant_but_before_its_block_hands_the_permit_back(define):
    resource = define(limits=[{"rate": "5/h", "window": "bucket"}])

    async def main():
        task = asyncio.create_task(resource.permit().__aenter__())
        await asyncio.sleep(0)
        until(lambda: resource.state()["inFlight"] == 1)  # Blocks the loop, so the task cannot hear of it.
        task.cancel()
        await task

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(main())
    until(lambda: resource.state()["limits"][0]["remaining"] == 5)


def test_threads_and_their_loops_share_one_resource(define):
    resource = define(maxInFlight=1)
    alone = threading.Lock()

    def use():
        assert alone.acquire(blocking=False)
        resource.state()
        alone.release()

    async def in_a_loop():
        async with resource.permit():
            use()

    def work(_):
        asyncio.run(in_a_loop())
        with resource.permit():
            use()

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(work, range(8)))
    assert resource.state()["totals"]["granted"] == 16


def test_a_throttle_is_defined_checked_and_refunded(url, name):
    throttle = Pulsegate(url).throttle(name)

    async def main():
        assert await throttle.define_async({"limits": ["5/h"]})
        assert (await throttle.check_async("ada", cost=5)).remaining == 0
        assert (await throttle.charge_async("ada", cost=-2)).remaining == 2

    asyncio.run(main())
