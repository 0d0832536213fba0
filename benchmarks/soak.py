"""Does the server let go? Visitors who come and go, then one who stays flat out.

python -m benchmarks.soak [--visitors 100] [--minutes 10]
"""

import argparse
import asyncio
import re
import signal
import time

from playwright.sync_api import sync_playwright

from benchmarks.visitors import Client, megabytes, threads, verdict
from tests.app import driving

_AT_ONCE = 10
#: Seconds until a closed page's document has been destroyed and collected.
_LINGER = 26
_LARGE = "n_ligands=1.6e6&n_receptors=2.4e6&k_capture=4e-9&k_crosslink=4e-7"
#: asyncio and Bokeh each start a few threads as they need them, up to a limit, and keep them.
_REPORT_POOLS = """
import signal, threading
def report(*_):
    pools = [t for t in threading.enumerate() if t.name.startswith(("asyncio_", "bokeh-response_"))]
    print(f"{len(pools)} in pools", flush=True)
signal.signal(signal.SIGUSR1, report)
"""


def threads_outside_pools(server: driving.Server) -> int:
    start = len(server.log)
    server.process.send_signal(signal.SIGUSR1)
    told = driving.wait_for(lambda: re.search(r"(\d+) in pools", server.log[start:]), "its threads")
    return threads(server.process.pid) - int(told[1])


async def come_and_go(url: str) -> None:
    clients = [Client() for _ in range(_AT_ONCE)]
    for client in clients:
        await client.connect(url)
        await client.press("Run")
    while not all(client.events > 1000 for client in clients):
        assert not any(client.errors for client in clients)
        await asyncio.sleep(0.1)
    for client in clients:
        client.close()  # in mid-run
    await asyncio.sleep(0.1)


def turnover(visitors: int) -> None:
    with driving.serving(first=_REPORT_POOLS) as server:
        pid = server.process.pid
        asyncio.run(come_and_go(server.url))
        time.sleep(_LINGER)
        baseline = threads_outside_pools(server)
        print(f"after {_AT_ONCE} to warm up: {threads(pid)} threads, {megabytes(pid):.0f} MB")
        readings = []
        for gone in range(_AT_ONCE, visitors + 1, _AT_ONCE):
            asyncio.run(come_and_go(server.url))
            if gone % (2 * _AT_ONCE) == 0 or gone + _AT_ONCE > visitors:
                time.sleep(_LINGER)
                readings.append(megabytes(pid))
                print(
                    f"after {gone} more: {threads(pid)} threads, {readings[-1]:.0f} MB", flush=True
                )
        growth = readings[-1] / readings[len(readings) // 2] - 1
        left = threads_outside_pools(server)
        print(f"threads outside the pools: {baseline}, then {left}: {verdict(left <= baseline)}")
        print(f"memory grew {growth:.1%} over the last readings: {verdict(growth < 0.03)}")
        print(f"tracebacks: {server.log.count('Traceback')}")


async def _run_large(url: str, pid: int) -> float:
    clients = [Client() for _ in range(5)]
    for client in clients:
        await client.connect(f"{url}?{_LARGE}&speed=max")
        await client.press("Run")
    while not all(client.events > 3_000_000 for client in clients):
        assert not any(client.errors for client in clients)
        await asyncio.sleep(0.1)
    peak = megabytes(pid)
    for client in clients:
        client.close()
    await asyncio.sleep(0.1)
    return peak


def large_runs() -> None:
    # Or else their runs would wait ten minutes for them, as those of `turnover` do.
    with driving.serving("--max-waiting-minutes", "0") as server:
        asyncio.run(come_and_go(server.url))
        time.sleep(_LINGER)
        before = megabytes(server.process.pid)
        peak = asyncio.run(_run_large(server.url, server.process.pid))
        time.sleep(_LINGER)
        after = megabytes(server.process.pid)
        print(f"before five visitors with 4 million molecules: {before:.0f} MB")
        print(f"while they run: {peak:.0f} MB; after they have left: {after:.0f} MB")
        print(f"nine tenths given back: {verdict(after - before < 0.1 * (peak - before))}")


def flat_out(minutes: float) -> None:
    faults: list[str] = []
    with driving.serving() as server, sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        page = driving.open_page(browser, f"{server.url}?speed=max", faults)
        tools, system = page.context.new_cdp_session(page), browser.new_browser_cdp_session()
        driving.press(page, "Run")
        readings = []
        for tenth in range(1, 11):
            page.wait_for_timeout(6000 * minutes)
            tools.send("HeapProfiler.collectGarbage")
            heap = tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6
            processes = system.send("SystemInfo.getProcessInfo")["processInfo"]
            whole = sum(megabytes(p["id"]) for p in processes if p["type"] == "renderer")
            readings.append((megabytes(server.process.pid), heap, whole))
            print(
                f"{tenth * minutes / 10:4.1f} min, {driving.events(page):,} events: server "
                "{:.0f} MB, browser's heap {:.1f} MB, its renderers {:.0f} MB".format(
                    *readings[-1]
                ),
                flush=True,
            )
        for name, early, late in zip(
            ("server", "heap", "renderers"), readings[2], readings[-1], strict=True
        ):
            print(f"{name}: {late / early - 1:+.1%} since reading 3: {verdict(late < 1.1 * early)}")
        print(f"errors: {faults or 'none'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=100)
    parser.add_argument("--minutes", type=float, default=10)
    args = parser.parse_args()
    if args.visitors:
        turnover(args.visitors)
        large_runs()
    if args.minutes:
        flat_out(args.minutes)


if __name__ == "__main__":
    main()
