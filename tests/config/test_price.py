import json
import subprocess
import sys
from decimal import Decimal

import pytest

from config.commands import price
from tests.support.servers import REFERENCE

CASES = REFERENCE / "cases" / "debt.json"
BOND = {
    "issue": "2026-01-15",
    "maturity": "2027-07-15",
    "coupons_a_year": 2,
    "day_count": "30/360",
    "coupon": "7",
}
HALVES = [{"on": "2026-07-15", "percent": "50"}, {"on": "2027-07-15", "percent": 50}]
BILL = {"issue": "2025-01-10", "maturity": "2025-04-11", "coupons_a_year": 0, "day_count": "actual/360"}
USUAL = "--settles-on 2026-10-15 --basis yield --rate 7"


@pytest.fixture
def run(tmp_path, capsys):
    def run(security, options=USUAL):
        path = tmp_path / "security.json"
        path.write_text(security if isinstance(security, str) else json.dumps(security))
        try:
            status = price.main([str(path), *options.split()])
        except SystemExit as stopped:
            status = stopped.code
        return status, *capsys.readouterr()

    return run


def test_the_table_shows_the_schedule_and_both_figures(run):
    status, table, _errors = run(
        BOND | {"repayments": HALVES}, "--settles-on 2027-01-15 --basis yield --rate 7"
    )

    assert (status, table.splitlines()) == (
        0,
        [
            "due         days  interest  principal",
            "2026-07-15   180  3.500000  50.000000  before settlement",
            "2027-01-15   180  1.750000   0.000000  before settlement",
            "2027-07-15   180  1.750000  50.000000",
            "",
            "Clean price  100.000000",
            "Accrued      0.000000",
            "Full price   100.000000",
            "Rate         7.000000 % (yield)",
            "Outstanding  0.500000 of the original nominal, which the prices are on",
        ],
    )


@pytest.mark.parametrize(
    ("security", "options", "expected"),
    [
        (BILL, "--basis simple_yield --rate 2.1", ("99.471970", "2.100000", "simple_yield")),
        (BILL, "--basis price --price 100", ("100.000000", "0.000000", "simple_yield")),
        (BILL, "--basis simple_discount --rate -3.6", ("100.910000", "-3.600000", "simple_discount")),
        (
            BOND | {"coupons_a_year": "2"},
            "--basis effective_yield --price 100",
            ("100.000000", "7.122500", "effective_yield"),
        ),
        (BOND | {"coupon": None}, "--basis coupon --rate 6.03125", ("100.000000", "6.031250", "coupon")),
    ],
)
def test_each_basis_answers_in_decimal_strings(run, security, options, expected):
    answer = json.loads(run(security, f"--settles-on {security['issue']} {options} --json")[1])

    assert (answer["price"], answer["rate"], answer["rate_basis"]) == expected
    assert (answer["accrued"], answer["schedule"][-1]["principal"]) == ("0.000000", "100.000000")


@pytest.mark.reference
def test_the_shared_cases(run):
    for case in json.loads(CASES.read_text()):
        figure = f"--rate {case['rate']}" if "rate" in case else f"--price {case['price']}"
        options = f"--settles-on {case['settles_on']} --basis {case['basis']} {figure} --json"
        answer = json.loads(run(case["security"], options)[1])
        answer |= {f"first_{name}": value for name, value in answer["schedule"][0].items()}
        for name, expected in case["expected"].items():
            found = answer[name] if name == "first_due" else Decimal(answer[name]).quantize(Decimal(expected))
            assert str(found) == expected, case["name"]


@pytest.mark.parametrize(
    ("security", "options", "cause"),
    [
        ("{", USUAL, "not valid JSON"),
        ("[]", USUAL, "must be a JSON object"),
        (BOND | {"cupon": "7"}, USUAL, "cupon: This key is not known"),
        (BOND | {"day_count": None}, USUAL, "day_count: This key is missing"),
        (BOND | {"day_count": ["30/360"]}, USUAL, "day_count: "),
        (BOND | {"issue": "15/01/2026"}, USUAL, "issue: «15/01/2026» is not a date"),
        (BOND | {"coupon": "7,5"}, USUAL, "coupon: "),
        (BOND | {"coupon": None}, USUAL, "coupon: "),
        (BOND | {"coupons_a_year": True}, USUAL, "coupons_a_year: "),
        (BOND | {"first_coupon": "2026-07-20"}, USUAL, "2026-07-15"),
        (BOND | {"repayments": HALVES[1:]}, USUAL, "repayments: "),
        (BOND | {"repayments": {"2027-07-15": 100}}, USUAL, "must be a list"),
        (BOND | {"repayments": [{"on": 5, "percent": []}]}, USUAL, "repayments[0].on: "),
        (BOND | {"repayments": [{"on": "2027-07-15", "percent": []}]}, USUAL, "repayments[0].percent: "),
        (BOND, "--settles-on 2027-07-15 --basis yield --rate 7", "--settles-on: "),
        (BOND, "--settles-on 2026-02-30 --basis yield --rate 7", "is not a date"),
        (BOND, "--settles-on 2026-10-15 --basis yield --rate NaN", "is not a number"),
        (BOND, "--settles-on 2026-10-15 --basis yield --rate -100", "--rate: "),
        (BOND, "--settles-on 2026-10-15 --basis yield --price 0", "--price: "),
        (BOND, "--settles-on 2026-10-15 --basis simple_yield --rate 7", "--basis: "),
        (BOND, "--settles-on 2026-10-15 --basis price --rate 7", "needs --price"),
        (BOND, "--settles-on 2026-10-15 --basis coupon --price 99", "needs --rate"),
        (BOND, "--settles-on 2026-10-15 --basis coupon --rate 6", "--basis coupon sets it"),
        (BOND, f"{USUAL} --price 99", "not allowed with"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(run, security, options, cause):
    status, printed, errors = run(security, options)

    assert (status, printed) == (2, "")
    assert cause in errors


def test_it_needs_no_django(tmp_path):
    (tmp_path / "bond.json").write_text(json.dumps(BOND))
    script = "import sys; from config.cli import main; assert main() == 0 and 'django' not in sys.modules"
    arguments = ["price", str(tmp_path / "bond.json"), *USUAL.split(), "--json"]

    assert (
        json.loads(subprocess.check_output([sys.executable, "-c", script, *arguments]))["accrued"]
        == "1.750000"
    )
