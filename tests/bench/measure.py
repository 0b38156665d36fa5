import os
import statistics
import time
from contextlib import contextmanager
from pathlib import Path

RUNS = int(os.environ.get("BENCH_RUNS", "5"))
_STAT = Path("/proc/stat")


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median(work, runs=5):
    return statistics.median(timed(work) for _ in range(runs))


@contextmanager
def watching_the_host(part):
    """A virtual machine whose host is busy loses time at random, which spoils the figures."""

    def ticks():
        user, nice, system, _, _, irq, soft, stolen = map(int, _STAT.read_text().split()[1:9])
        return stolen, user + nice + system + irq + soft + stolen

    before = ticks()
    yield
    stolen, total = (now - then for now, then in zip(ticks(), before, strict=True))
    if stolen > total / 20:
        note(f"During `{part}`", f"the host took away {stolen / total:.0%} of the CPU time")


def p95(samples):
    return statistics.quantiles(samples, n=20)[-1]


def report(work, measured, baseline, unit, at_most=None, at_least=None):
    def shown(value):
        return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"

    ratio = measured / baseline
    verdict = "", ""
    if at_most or at_least:
        met = ratio <= at_most if at_most else ratio >= at_least
        verdict = f"≤ {at_most}×" if at_most else f"≥ {at_least}×", "met" if met else "MISSED"
    cells = work, shown(measured), shown(baseline), f"{ratio:.2f}×", *verdict
    print(f"| {' | '.join(cells)} |", flush=True)


def report_runs(work, pairs, unit, **target):
    """`pairs` are alternating runs: ours, and the baseline."""
    ratios = sorted(ours / theirs for ours, theirs in pairs)
    ours = statistics.median(ours for ours, _ in pairs)
    spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}×"
    report(f"{work} ({spread})", ours, ours / statistics.median(ratios), unit, **target)


def report_counts(work, counts, unit, at_most):
    middle = statistics.median(counts)
    cells = (
        f"{work} ({min(counts):.3g} to {max(counts):.3g})",
        *(f"{middle:.3g} {unit}", "", ""),
        *(f"≤ {at_most}", "met" if middle <= at_most else "MISSED"),
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def note(work, words):
    print(f"| {work} | {words} | | | | |", flush=True)
