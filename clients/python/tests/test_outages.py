"""What the client does when requests or answers are lost, beyond the table of behaviours that all clients share."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

from pulsegate import Pulsegate
from servers import until

FIVE_AN_HOUR = [{"rate": "5/h", "window": "bucket"}]


def test_a_report_that_no_server_takes_is_logged_and_delivered_before_its_id_is_used_again(define, relay, caplog):
    resource = define(limits=FIVE_AN_HOUR)
    impatient = Pulsegate(relay.url, patience=0).resource(resource.name)
    with impatient.permit(id="job") as first:
        relay.drops_requests = True
        assert not first.report(cost=3)
    assert "the report of permit job was not stored: unavailable" in caplog.text

    relay.drops_requests = False
    with impatient.permit(id="job") as second:
        assert second.granted_at > first.granted_at
    assert resource.state()["limits"][0]["remaining"] == 1


def test_a_permit_that_is_found_late_is_replaced_unless_its_id_is_the_callers(define, relayed, relay):
    resource = define(limits=FIVE_AN_HOUR)
    relay.drops_answers = True

    def time_of_grant(id):
        with relayed.permit(wait=120, id=id) as permit:
            return permit.granted_at

    with ThreadPoolExecutor() as threads:
        generated, own = threads.submit(time_of_grant, None), threads.submit(time_of_grant, "mine")
        until(lambda: resource.state()["inFlight"] == 2)
        seen_at = datetime.now(timezone.utc)
        until(lambda: datetime.now(timezone.utc) - seen_at > timedelta(seconds=3))  # Date headers lag by up to 2 s.
        relay.drops_answers = False

        assert own.result() < seen_at < generated.result()
    assert resource.state()["limits"][0]["remaining"] == 3


def test_a_request_with_its_callers_id_keeps_its_place_until_that_is_cancelled(define):
    resource = define(maxInFlight=1)

    async def main():
        waiting = asyncio.create_task(resource.permit(wait=120, id="mine").__aenter__())
        await asyncio.to_thread(until, lambda: resource.state()["queued"] == 1)
        waiting.cancel()
        await asyncio.to_thread(until, lambda: resource.state()["away"] == 1)
        await resource.cancel_async("mine")

    with resource.permit():
        asyncio.run(main())
        assert resource.state()["away"] == 0
