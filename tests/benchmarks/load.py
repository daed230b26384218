"""This load generator keeps connections to a loopback port busy for a fixed time, using little CPU."""

import asyncio
import itertools
import json
import re
import time
from operator import add
from typing import NamedTuple

LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)
USUAL_ORDER = {"price": "6.25", "quantity": 10}


class Load(NamedTuple):
    created: int
    errors: int
    seconds: float
    latencies: list[float]

    @property
    def rate(self):
        return self.created / self.seconds

    @property
    def p99_milliseconds(self):
        return sorted(self.latencies)[len(self.latencies) * 99 // 100] * 1000

    def plus(self, other):
        return Load(*map(add, self, other))


def post_orders(port, path, tokens, *, orders=(USUAL_ORDER,), connections=50, seconds=15):
    """Send these orders in turn, over and over. One that has a `token` is sent with that."""
    latencies, statuses, serial = [], [], itertools.count(time.time_ns())

    async def connection(own_token, end):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while (start := time.perf_counter()) < end:
            number = next(serial)
            order = orders[number % len(orders)] | {"reference": str(number)}
            token, body = order.pop("token", own_token), json.dumps(order)
            head = (
                f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {token}\r\n"
                f"Idempotency-Key: {number}\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
            )
            writer.write(f"{head}\r\n\r\n{body}".encode())
            answer = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 60)
            await reader.readexactly(int(LENGTH.search(answer)[1]))
            latencies.append(time.perf_counter() - start)
            statuses.append(answer.split()[1])
        writer.close()

    async def everyone():
        end = time.perf_counter() + seconds
        await asyncio.gather(*(connection(tokens[index % len(tokens)], end) for index in range(connections)))

    start = time.perf_counter()
    asyncio.run(everyone())
    created = statuses.count(b"201")
    return Load(created, len(statuses) - created, time.perf_counter() - start, latencies)
