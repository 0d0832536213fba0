import threading

from dbtsim_app.server import cores as cores_module
from dbtsim_app.server.cores import Cores
from dbtsim_app.server.jobs import Cancelled, checkpoint
from dbtsim_core import InputError
from tests.app.driving import wait_for


def queue_up(cores, action):
    ticket, waiting = threading.Event(), len(cores._waiting)

    def take_turn():
        cores.acquire(ticket)
        action()
        cores.release(ticket)

    thread = threading.Thread(target=take_turn, daemon=True)
    thread.start()
    wait_for(lambda: len(cores._waiting) > waiting, "its place in the queue")
    return ticket, thread


def test_turns_are_given_in_order_and_a_wait_can_be_cut_short(monkeypatch):
    monkeypatch.setattr(cores_module, "LEASE", 1000)
    cores, first, order = Cores(1), threading.Event(), []
    cores.acquire(first)
    waiting = [queue_up(cores, lambda i=i: order.append(i)) for i in range(5)]
    ticket, thread = waiting[3]
    ticket.set()
    thread.join()
    assert order == [3]
    cores.release(first)
    for _, thread in waiting:
        thread.join()
    assert order == [3, 0, 1, 2, 4]


def test_work_that_never_yields_holds_nobody_up():
    cores, second = Cores(1), threading.Event()
    cores.acquire(threading.Event())
    threading.Thread(target=cores.acquire, args=[second], daemon=True).start()
    wait_for(second.is_set, "the first turn to lapse")


def test_every_report_arrives_in_order_before_the_result(visitor, visitor_loop):
    seen = []

    def work(job):
        with job.executor() as pool:
            for square in pool.map(lambda n: n * n, range(50)):
                job.report(square)
        return "done"

    job = visitor.start_job(work, seen.append, progress=seen.extend)
    visitor_loop.until(lambda: not job.active)
    assert seen == [n * n for n in range(50)] + ["done"]


def endless(started, ended):
    def work(job):
        try:
            while True:
                started.set()
                job.report("more")
                checkpoint()
        except Cancelled:
            ended.set()
            raise

    return work


def test_a_cancelled_job_stops_and_calls_nobody(visitor, visitor_loop):
    started, ended, calls = threading.Event(), threading.Event(), []
    options = {"progress": calls.append, "failed": calls.append}
    job = visitor.start_job(endless(started, ended), calls.append, **options)
    wait_for(started.is_set, "the job")
    job.cancel()
    wait_for(ended.is_set, "its end")
    later = visitor.start_job(lambda _: None, lambda _: None)
    visitor_loop.until(lambda: not later.active)
    assert not calls and not visitor_loop.messages


def test_a_run_advances_beside_endless_jobs_which_end_when_the_visitor_leaves(
    visitor, visitor_loop
):
    flags = [(threading.Event(), threading.Event()) for _ in range(visitor.limits.cores + 1)]
    for started, ended in flags:
        visitor.start_job(endless(started, ended), print)
    visitor.play()
    visitor_loop.look_until(visitor, lambda run: run.simulation.events > 5000)
    assert all(started.is_set() for started, _ in flags)
    visitor.close()
    wait_for(lambda: all(ended.is_set() for _, ended in flags), "the jobs' end")


def test_a_jobs_refusal_is_shown_as_it_is(visitor, visitor_loop):
    def refuse(_):
        raise InputError("k is too large")

    visitor.start_job(refuse, print)
    assert visitor_loop.until(lambda: visitor_loop.messages) == ["k is too large"]
