"""A program written against a release keeps working: its Python names and its API fields are still there."""

import json
import pickle
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

import brokers
from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from brokers.lib.refusals import Problem
from brokers.lib.tables import read_table
from brokers.old_names import OldNameWarning
from tests.releases.names import api_fields, python_names, why_broken
from tests.releases.stored import each_release
from tests.support.api import Api

uses_old_names = pytest.mark.filterwarnings("ignore::brokers.old_names.OldNameWarning")


@each_release
@uses_old_names
def test_each_python_name_imports_and_takes_its_old_arguments(release):
    stored = json.loads((release / "python_names.json").read_text())
    reasons = {name: why_broken(name, parameters) for name, parameters in stored.items()}
    assert {name: reason for name, reason in reasons.items() if reason} == {}


@each_release
def test_each_operation_and_field_of_the_api_remains(release, db):
    stored = set((release / "api_fields.txt").read_text().splitlines())
    assert stored - set(api_fields(Api().get("schema/").json())) == set()


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("auctions.engine:vanished", None),
        ("auctions.vanished:allocate", None),
        ("auctions.engine:allocate", "terms"),
        ("auctions.engine:allocate", "orders terms"),
        ("auctions.engine:allocate", "terms orders="),
        ("auctions.engine:allocate", "terms orders * dropped="),
    ],
)
@uses_old_names
def test_a_lost_name_or_argument_is_noticed(name, parameters):
    assert (
        why_broken("auctions.engine:allocate", python_names(["auctions.engine"])["auctions.engine:allocate"])
        is None
    )
    assert why_broken(name, parameters)


def test_an_offerings_old_attributes_work_and_warn(floor):
    offering = floor.published()
    with pytest.warns(OldNameWarning, match="Terms.of"):
        assert offering.terms is Terms.of(offering)
    with pytest.warns(OldNameWarning):
        assert offering.procedure is Procedure.of(offering)
    with pytest.warns(OldNameWarning):
        assert list(offering.standing_matches()) == []


def test_a_script_on_the_old_engine_names_runs_without_django():
    script = (
        "from auctions.engine import Order, Terms, allocate; from brokers.tables.cells import *;"
        "from brokers.evidence import canonical; import sys; from decimal import Decimal;"
        "result = allocate(Terms(quantity=10), [Order('a', 'A', Decimal(5), 30)]);"
        "print(result.allocated, len(canonical.digest(1)), 'django' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "10 64 False\n"


@uses_old_names
@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("brokers.chores", "Chore"),
        ("auctions.engine", "Terms"),
        ("auctions.engine.terms", "Terms"),
        ("brokers.services.audit", "event_kind"),
        ("brokers.services.audit", "record_in_market"),
    ],
)
def test_a_star_import_brings_the_old_names(module, name):
    names = {}
    exec(f"from {module} import *", names)
    assert names[name] is getattr(import_module(module), name)


@uses_old_names
def test_an_old_package_has_its_own_modules_and_no_others():
    assert import_module("brokers.tables").reader.read_table is read_table
    assert find_spec("brokers.tables.vanished") is None


@uses_old_names
def test_a_pickle_of_an_old_class_loads():
    assert pickle.loads(b"cbrokers.refusals\nProblem\n.") is Problem


@uses_old_names
def test_a_folder_left_with_only_caches_hides_nothing(tmp_path, monkeypatch):
    (tmp_path / "tables" / "__pycache__").mkdir(parents=True)
    monkeypatch.setattr(brokers, "__path__", [*brokers.__path__, str(tmp_path)])
    monkeypatch.delitem(sys.modules, "brokers.tables", raising=False)
    assert import_module("brokers.tables").read_table is read_table


def test_an_old_name_in_config_works_as_a_scripts_first_import():
    script = "from config.processes.web_worker import BacklogReportingWorker as old; print(old.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "QueueReportingWorker\n"
