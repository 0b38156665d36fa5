"""What waits for the typist, and that nothing waits for ever."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from tests.support.waiting import eventually
from tribes_tui import courtesy
from tribes_tui.ui.control import jobs


def test_bulk_work_waits_for_the_paint_but_the_screen_itself_does_not(monkeypatch):
    monkeypatch.setattr(courtesy, "_LONGEST_CLAIM", 1000)
    monkeypatch.setattr(courtesy, "_claimed_until", 0)
    done = []
    with ThreadPoolExecutor(1) as pool:
        courtesy.claim_turn()
        try:
            assert pool.submit(list, courtesy.paced(range(3))).result(30) == [0, 1, 2]
            bulk = pool.submit(done.extend, courtesy.paced(range(500)))
            assert (len([*courtesy.paced(range(500))]), len(done) < 500) == (500, True)
        finally:
            courtesy.release_turn()
        bulk.result(30)
    assert done == [*range(500)]


async def test_in_a_flood_a_job_waits_for_a_pause_in_the_typing_unless_hurried(monkeypatch):
    monkeypatch.setattr(jobs, "_LULL", 1000)
    monkeypatch.setattr(jobs, "_LONGEST_WAIT_FOR_A_TYPIST", 1000)
    runs, looks, typing = [], [], [True]
    job = jobs.Job(lambda: (runs.append(1), job.ask()), 0.001, print)
    job.is_typing = lambda: looks.append(1) or typing[0]
    running = asyncio.create_task(job.run())
    job.ask()
    await eventually(lambda: len(looks) > 5)
    assert len(runs) == 5
    job.ask(hurry=True)
    await eventually(lambda: len(runs) == 6)
    typing[0] = False
    await eventually(lambda: len(runs) > 8)
    running.cancel()
