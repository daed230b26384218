"""An offering's state is read and changed through typed classes, and stored under the keys of release 1.0."""

import re
from collections import Counter
from dataclasses import fields, replace
from datetime import UTC, date, datetime
from pathlib import Path

import auctions
from auctions.contract import CommonState, State, Write
from auctions.models import Offering
from auctions.procedures.lima.international import InternationalState

MOMENT = datetime(2026, 3, 5, 5, tzinfo=UTC)
ROOT = Path(auctions.__file__).parent.parent


def write_on(**memo):
    return Write(Offering(memo=memo), None, MOMENT, saves_offering=False)


def state_classes(base=State):
    for each in base.__subclasses__():
        yield each
        yield from state_classes(each)


def test_stored_days_and_moments_are_read_back_typed():
    offering = Offering(memo={"not_before": "2026-03-04", "decide_until": "2026-03-05T00:00:00-05:00"})
    expected = InternationalState(not_before=date(2026, 3, 4), decide_until=MOMENT)
    assert InternationalState.of(offering) == expected


def test_only_the_changed_fields_are_stored():
    write = write_on(issue_total=5)
    write.set_state(replace(InternationalState.of(write.offering), not_before=date(2026, 3, 4)))
    assert write.offering.memo == {"issue_total": 5, "not_before": "2026-03-04"}
    assert write.saves_offering


def test_an_unchanged_state_does_not_save_the_offering():
    write = write_on(declines_largest_order=True)
    write.set_state(CommonState(declines_largest_order=True))
    assert not write.saves_offering


def test_what_a_released_program_remembers_is_read_as_state():
    write = write_on()
    write.remember(decide_until=MOMENT.isoformat())
    assert CommonState.of(write.offering).decide_until == MOMENT


def test_no_two_state_classes_declare_one_name():
    declared = Counter(
        field.name for each in state_classes() for field in fields(each) if field.name in each.__annotations__
    )
    assert set(declared.values()) == {1}


def test_only_the_mechanism_touches_the_column():
    # As an attribute, a lookup, a keyword or a field's name. It is also a heading that spreadsheets use.
    use = re.compile(r"""\.memo\b|\bmemo(__| ?=)|["']memo["']|\.remember\(""")
    touching = {
        path.relative_to(ROOT).as_posix()
        for app in ("auctions", "brokers", "config", "settlement")
        for path in (ROOT / app).rglob("*.py")
        if "migrations" not in path.parts and use.search(path.read_text())
    }
    assert touching == {
        "auctions/contract/state.py",
        "auctions/contract/write.py",
        "auctions/models/offerings.py",
    }
