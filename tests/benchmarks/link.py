"""A held key through a pseudo-terminal that is throttled to 64 kbit/s and delayed by 300 ms each way."""

import time
from collections import deque

from tests.benchmarks.measuring import Row, day_file
from tests.terminal import RIGHT, SEISTERM, Terminal

_RATE, _DELAY = 8000, 0.3


def relay(terminal, keys, answers, until=None, watch=None):
    """Sends each key at its second. Gives the seconds from the last key to the last change, or `until` a text shows.

    `watch` is called after each change, with the seconds since the last key.
    """
    upward, downward = deque((at + _DELAY, key) for at, key in keys), deque()
    start, free, changed = time.perf_counter(), 0, 0
    replies = deque()
    terminal.screen.write_process_input = lambda text: replies.append((now + _DELAY, text)) if answers else None
    while (now := time.perf_counter() - start) < max(keys[-1][0], changed) + 2.5 or downward:
        for queue in (upward, replies):
            while queue and queue[0][0] <= now:
                terminal.send(queue.popleft()[1])
        # Like SSH, the relay takes everything at once and buffers it.
        while data := terminal.take(0.001, 200):
            free = max(free, now) + len(data) / _RATE
            downward.append((free + _DELAY, data))
        while downward and downward[0][0] <= now:
            terminal.show(downward.popleft()[1])
            changed = now
            if watch:
                watch(now - keys[-1][0])
        if until and changed == now and until in terminal.text:
            break
    return changed - keys[-1][0]


def measure(folder):
    for answers, kind in ((True, "that answers"), (False, "that answers no queries")):
        with Terminal([*SEISTERM, day_file(folder)], answers=False) as terminal:
            relay(terminal, [(3, "+" * 12)], answers)
            settled = relay(terminal, [(n / 30, RIGHT) for n in range(60)], answers)
            yield Row(
                f"From releasing a held arrow to the last picture, on a terminal {kind}",
                settled,
                "the limit",
                1.5,
                "s",
                1,
            )
            if answers:
                continue
            for name, key, limit in (("A pan", RIGHT, 3500), ("A move of the cursor", ".", 700)):
                terminal.send(key)
                yield Row(f"{name} at 80×24", terminal.settle(1), "the limit", limit, "bytes", 1)
