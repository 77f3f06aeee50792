"""Figures from a run as a study has it: composed, with the recorder on and a page that polls."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.request import ProxyHandler, Request, build_opener

from actuator_driver.node import BOOT_STATE
from actuator_driver.sim.link import SimulatorLink, simulated_port
from exogait.recordings.bags.storage import Bag
from exogait.research.bench.graph import stalls
from exogait.research.bench.graph.harness import (
    START_TIMEOUT_S,
    own_domain,
    resident_mb,
    scratch_folder,
)
from exogait_common.errors import InputError
from exogait_common.samples import SIDES

_POLL_S = 0.1  # As a page's.
_REFUSES_ARM_S = 0.6
_BUSY_PROCESSES = 2


class Release(NamedTuple):
    log_ns: int
    cause: str


class Soak(NamedTuple):
    """`memory_mb` is each program's after a tenth of the time, and at the end."""

    start_ns: int
    releases: list[Release]
    stalls: list[stalls.Stall] | None
    memory_mb: dict[str, tuple[float, float]]
    bag_gb_per_hour: float


class _Console(NamedTuple):
    address: str
    run_pid: int

    def ask(self, path: str, fields: object = None) -> Any:
        body = None if fields is None else json.dumps(fields).encode()
        request = Request(self.address + path, body, {'Content-Type': 'application/json'})
        return json.load(build_opener(ProxyHandler({})).open(request))

    def assisted(self) -> bool:
        legs = self.ask('state')['legs']
        return bool(legs) and not any(leg['withheld'] or leg['stale'] for leg in legs)

    def watch(self, duration_s: float) -> None:
        end_s = time.monotonic() + duration_s
        while time.monotonic() < end_s:
            self.ask('state')
            time.sleep(_POLL_S)


def _wait_until(condition: Callable[[], object]) -> None:
    deadline_s = time.monotonic() + START_TIMEOUT_S
    while not condition():
        if time.monotonic() > deadline_s:
            raise InputError('the benchmark was cut short: its graph gave no assistance')
        time.sleep(_POLL_S)


@contextmanager
def _child(*words: str, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([sys.executable, *words], **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def _attended(folder: Path) -> Iterator[_Console]:
    printed = folder / 'printed'
    words = '-m', 'exogait', 'run', '--composed', '--console', '0', '--record', str(folder / 'bag')
    environment = own_domain() | {'TMPDIR': str(folder)}
    with (
        printed.open('w') as file,
        _child(*words, stdout=file, stderr=subprocess.DEVNULL, env=environment) as run,
    ):
        _wait_until(printed.read_text)
        console = _Console(re.findall(r'http\S+', printed.read_text())[0], run.pid)
        _wait_until(console.assisted)
        yield console


def console_stop_ms(trials: int) -> list[float]:
    """Time each from the sending of the request to the release of both motors."""
    with scratch_folder() as folder, _attended(folder) as console, ExitStack() as links:
        ports = [simulated_port(next(folder.glob('exogait-*')), side) for side in SIDES]
        boots = [links.enter_context(SimulatorLink(port)) for port in ports]
        times_ms = []
        for _ in range(trials):
            _wait_until(console.assisted)
            start_ns = time.monotonic_ns()
            console.ask('do/stop', {})
            time.sleep(_REFUSES_ARM_S)
            times_ms.append((max(each.status().released_ns for each in boots) - start_ns) / 1e6)
            console.ask('do/arm', {'releases': console.ask('state')['releases']})
    return times_ms


@contextmanager
def _witnessed(folder: Path) -> Iterator[Callable[[int], list[stalls.Stall] | None]]:
    """Watch every core. Yield what lists the stalls since a time, or None if it cannot tell."""
    printed = folder / 'stalls'
    with printed.open('a') as file, ExitStack() as stack:
        witnesses = [
            stack.enter_context(_child('-m', stalls.__name__, str(core), stdout=file))
            for core in os.sched_getaffinity(0)
        ]

        def stalls_since(start_ns: int) -> list[stalls.Stall] | None:
            if any(each.poll() is not None for each in witnesses):
                return None
            return [each for each in stalls.parse(printed.read_text()) if each.end_ns > start_ns]

        yield stalls_since


def soak(duration_s: float) -> Soak:
    """Run beside two busy processes, and count the drivers' releases in the bag."""
    spinning = f'import os\nwhile os.getppid() == {os.getpid()}: sum(range(10**6))'
    with scratch_folder() as folder:
        with _witnessed(folder) as witness, _attended(folder) as console, ExitStack() as busy:
            for _ in range(_BUSY_PROCESSES):
                busy.enter_context(_child('-c', spinning))
            (file,) = (folder / 'bag').glob('*.mcap')
            start_ns, start_bytes = time.time_ns(), file.stat().st_size
            console.watch(0.1 * duration_s)
            early = resident_mb(console.run_pid)
            console.watch(0.9 * duration_s)
            memory_mb = {n: (early[n], mb) for n, mb in resident_mb(console.run_pid).items()}
            end_ns, grown_bytes = time.time_ns(), file.stat().st_size - start_bytes
            seen = witness(start_ns)
        rate = 3600 * grown_bytes / (end_ns - start_ns)
        return Soak(start_ns, releases_in(folder / 'bag', start_ns, end_ns), seen, memory_mb, rate)


def releases_in(bag: Path, start_ns: int, end_ns: int) -> list[Release]:
    """List each time that a driver went from giving torque to withholding it."""
    releases = []
    causes: dict[str, str] = {}
    last_ns = 0
    for channel, log_ns, data in Bag(bag).messages():
        if channel.topic.endswith('/boot_state') and log_ns >= start_ns:
            state, last_ns = BOOT_STATE.decode(data), max(last_ns, log_ns)
            cause = state.fault or state.withheld or ('' if state.armed else 'disarmed')
            if cause and not causes.get(channel.topic) and log_ns < end_ns:
                releases.append(Release(log_ns, cause))
            causes[channel.topic] = cause
    if last_ns < end_ns:
        raise InputError('the benchmark was cut short: its recorder did not keep up')
    return releases
