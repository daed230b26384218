"""This module asserts that a service refuses a request."""

from contextlib import contextmanager

import pytest

from brokers.lib.refusals import Refusal
from brokers.models import AuditEvent


@contextmanager
def refused(rule, field=None):
    """Assert that the block raises a Refusal under this rule, and records no audit event."""
    events = AuditEvent.objects.count()
    with pytest.raises(Refusal) as caught:
        yield
    found = [(problem.rule, problem.field) for problem in caught.value.problems]
    assert any(each[0] == rule and field in (None, each[1]) for each in found), (found, str(caught.value))
    assert AuditEvent.objects.count() == events
