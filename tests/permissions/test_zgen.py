import json

import pytest

from tests.permissions.test_table import *

del test_an_offerings_routes, test_the_other_routes, test_every_route_has_a_line_and_every_line_a_route


@pytest.mark.parametrize("phase", [*PHASES, "other"])
def test_gen(floor, phase):
    w = World(floor, "adjudicated").furnish() if phase == "other" else World(floor, phase)
    a, r = survey(w, [x for x in ROUTES if is_of_an_offering(x[1]) != (phase == "other")])
    json.dump([[[*k, v] for k, v in a.items()], r], open(f"/tmp/s/perm-{phase}.json", "w"))
