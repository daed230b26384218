"""Schemathesis sends requests that the OpenAPI schema allows, and others, as a user who is admitted."""

import os
import re
from contextlib import contextmanager

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from django.urls import resolve
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.permissions.test_table import ROUTES, TABLE
from tests.permissions.world import PHASES, World

EXAMPLES = int(os.environ.get("API_EXAMPLES", "2"))
PATTERNS = {name: address for name, address, _view in ROUTES}


@contextmanager
def one_connection():
    """Keep the database connection open between requests, as Django's test client does."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def route_of(operation):
    def shape(address):
        return re.sub(r"<[^>]+>|{[^}]+}", "*", address.lstrip("/"))

    return next(name for name, address in PATTERNS.items() if shape(address) == shape(operation.path))


def exercise(operation, world, phase):
    """Return the statuses answered. The address names real objects, so requests get past the look-up."""
    name, statuses = route_of(operation), set()
    cells = TABLE.get((name, operation.method.upper())) or ["x"]
    admitted = [key for key in cells[min(PHASES.index(phase), len(cells) - 1)] if key not in "va"] or ["x"]
    real = {key: str(value) for key, value in resolve(world.address(name, PATTERNS[name])).kwargs.items()}
    cases = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.one_of(cases), st.sampled_from(admitted))
    def send(case, key):
        case.path_parameters = real
        with one_connection(), transaction.atomic():
            answer = case.call(headers={"Authorization": f"Bearer {world.callers[key].secret}"})
            transaction.set_rollback(True)
        statuses.add(answer.status_code)
        assert answer.status_code < 500, case.as_curl_command()

    send()
    return statuses


@pytest.mark.parametrize(
    "phase", ["adjudicated"] if EXAMPLES < 10 else ["draft", "open", "closed", "adjudicated"]
)
@pytest.mark.slow
def test_no_generated_request_is_a_server_error(floor, phase):
    world = World(floor, phase)
    with one_connection():
        schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", get_wsgi_application())
    operations = [each.ok() for each in schema.get_all_operations()]
    if phase == "adjudicated":
        world.furnish()
    else:
        operations = [each for each in operations if "offerings/{" in each.path]
    statuses = set().union(*(exercise(operation, world, phase) for operation in operations))
    assert {200, 400} <= statuses
