"""These tests request every route as every user in each phase, and compare the answers with table.txt."""

from pathlib import Path

import pytest

from tests.permissions.world import INVESTOR, PHASES, REFERENCE, World, methods_of, routes

EVERYONE = "vcbrxgidpa"
GROUPS = {"all": EVERYONE, "users": EVERYONE[1:], "roles": EVERYONE[1:-1], "-": ""}
LINES = (line.split() for line in Path(__file__).with_name("table.txt").read_text().splitlines())
TABLE = {
    (words[0], method): [GROUPS.get(cell, cell) for cell in words[2:]]
    for words in LINES
    if words and words[0] != "#"
    for method in words[1].split(",")
}
ROUTES = list(routes())
# In these three, the same people see the book as in a neighbouring phase.
SLOW_PHASES = ("submitted", "published", "instructed")


def is_of_an_offering(address):
    return "offerings/<" in address or "ofertas/<" in address


def survey(world, chosen):
    """Find who gets in at each route and method, and who can read the order's reference and investor."""
    admitted, readers = {}, {REFERENCE: set(), INVESTOR: set()}
    for name, pattern, view in chosen:
        for method in methods_of(view):
            address = world.address(name, pattern)
            if not world.takes(name, method, address):
                admitted[name, method] = ""
                continue
            answers = {key: world.ask(key, method, address) for key in EVERYONE}
            admitted[name, method] = "".join(key for key in EVERYONE if answers[key][0])
            for secret, keys in readers.items():
                keys.update(key for key in EVERYONE if secret.encode() in answers[key][1])
    return admitted, ["".join(key for key in EVERYONE if key in keys) for keys in readers.values()]


def differences(admitted, column):
    stated = {route: cells[column] for route, cells in TABLE.items() if route in admitted}
    return {
        route: (keys, stated.get(route, ""))
        for route, keys in admitted.items()
        if keys != stated.get(route, "")
    }


def test_every_route_has_a_line_and_every_line_a_route():
    assert {name for name, _method in TABLE} == {name for name, _address, _view in ROUTES}


@pytest.mark.parametrize(
    "phase", [pytest.param(each, marks=[pytest.mark.slow] if each in SLOW_PHASES else []) for each in PHASES]
)
def test_an_offerings_routes(floor, phase):
    admitted, readers = survey(
        World(floor, phase), (route for route in ROUTES if is_of_an_offering(route[1]))
    )
    assert differences(admitted, PHASES.index(phase)) == {}
    closed = ["cbxg", "bxg"]
    assert readers == {
        "open": ["bx", "bx"],
        "closed": closed,
        "instructed": closed,
        "adjudicated": ["cbxg", "bxgd"],
    }.get(phase, ["", ""])


@pytest.mark.parametrize("part", ["api/", "admin/", ""])
def test_the_other_routes(floor, part):
    def part_of(address):
        return next(each for each in ("api/", "admin/", "") if address.startswith(each))

    chosen = (route for route in ROUTES if not is_of_an_offering(route[1]) and part_of(route[1]) == part)
    admitted, readers = survey(World(floor, "adjudicated").furnish(), chosen)
    assert differences(admitted, 0) == {}
    assert set("".join(readers)) <= set("bxgd")
