"""Benchmarks of the live graph on simulated boots."""

from collections.abc import Iterator
from statistics import median

from actuator_driver.bench.release_time import measure_release_times, release_rows
from cubemars_driver.device import Cubemars
from exoboot_driver.device import ExoBoot
from exogait.research.bench.graph import attended, measures, stalls
from exogait.research.bench.offline import Row, ratio
from exogait_common.samples import NS_PER_S

ROUNDS = 3


def latency() -> Iterator[Row]:
    """Take turns between the three forms, so that a busy moment hits them alike."""
    forms = ('empty', 'separate', 'composed')
    rounds = [[measures.chain_cost(form, 10.0) for form in forms] for _ in range(ROUNDS)]
    costs = [
        measures.ChainCost(*map(median, zip(*each, strict=True)))
        for each in zip(*rounds, strict=True)
    ]
    for form, cost in zip(forms, costs, strict=True):
        figure = f'{cost.median_ms:.2f} ms, {cost.p99_ms:.2f} ms, {cost.cpu_share:.0%}'
        yield f'{form} nodes, one leg: median, p99, CPU', figure, ''
    empty, separate, composed = costs
    yield 'p99 latency, separate over empty', f'{separate.p99_ms / empty.p99_ms:.2f}', '≤ 0.6'
    yield 'CPU, composed over separate', f'{composed.cpu_share / separate.cpu_share:.2f}', '≤ 0.45'
    starts = [
        (measures.start_to_first_estimate_s(), measures.start_of_empty_nodes_s())
        for _ in range(ROUNDS)
    ]
    ours_s, empty_s = map(median, zip(*starts, strict=True))
    yield 'start to first estimate, over as many empty nodes', ratio(ours_s, empty_s, 's'), '≤ 1.5'


def loss() -> Iterator[Row]:
    for rate_hz, composed in ((200, False), (500, True)):
        expected, lost = measures.message_loss(rate_hz, composed)
        form = 'composed' if composed else 'separate'
        yield f'lost, two legs recorded at {rate_hz} Hz, {form}', f'{lost} of {expected:,}', '0'


def release() -> Iterator[Row]:
    stop_s, help_s = measures.stop_and_help_s()
    figure = f'{stop_s / help_s:.2f} ({stop_s:.2f} / {help_s:.2f} s)'
    yield 'exogait stop, over exogait --help', figure, '≤ 2'
    console_ms = attended.console_stop_ms(10)
    figure = f'{median(console_ms):.0f} ms, {max(console_ms):.0f} ms'
    yield f"the console's STOP, both legs ({len(console_ms)}): median, worst", figure, '< 100 ms'
    for kind, rounds in ((ExoBoot, 8), (Cubemars, 4)):
        for fault, trials, *figures_ms in release_rows(measure_release_times(kind, rounds)):
            figure = ', '.join(f'{each} ms' for each in figures_ms)
            target = '< 100 ms' if fault.startswith('ALL') else ''
            yield f'{kind.name}, {fault} ({trials}): median, worst, other leg', figure, target


def soak() -> Iterator[Row]:
    result = attended.soak(30 * 60.0)
    yield 'releases in 30 min, beside two busy processes', str(len(result.releases)), '0'
    for log_ns, cause in result.releases:
        stalled_ms = stalls.stalled_ms(result.stalls or (), log_ns)
        figure = f'a core had stalled for {stalled_ms:.0f} ms' if stalled_ms else 'no stall seen'
        yield f'at {(log_ns - result.start_ns) / NS_PER_S:.2f} s: {cause}', figure, ''
    if result.stalls is None:
        figure = 'not measured without real-time priority'
    else:
        longest_ms = max((each.duration_ms for each in result.stalls), default=0.0)
        figure = f'{len(result.stalls)}, {longest_ms:.0f} ms'
    yield f'stalls of a core over {stalls.SHORTEST_NS / 1e6:.0f} ms: count, longest', figure, ''
    yield 'bag, GB an hour', f'{result.bag_gb_per_hour:.2f}', '< 0.7'
    for name, (early_mb, last_mb) in result.memory_mb.items():
        yield f'{name}: memory at 3 and 30 min', f'{early_mb:.1f} MB, {last_mb:.1f} MB', 'flat'
