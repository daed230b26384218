import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from config.commands import adjudicate
from tests.brokers.lib.tables.files import Formatted, xlsx

ROOT = Path(__file__).parents[2]
HEADER = "id,broker,price,quantity\n"
BOOK = HEADER + "a,SAB1,6.25,800\nb,SAB2,6.00,400\nc,SAB3,6.50,500\n"
TERMS = '{"quantity": 1000, "quote": "rate", "multiple": 100}'
AWARDS = [("a", 600, Decimal("6.25")), ("b", 400, Decimal("6.25")), ("c", 0, None)]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Return a function that runs `prorrata adjudicate`, and gives its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(orders=BOOK, *options, terms=TERMS):
        for name, content in (("terms.json", terms), ("orders.csv", orders)):
            if content is not None:
                Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return adjudicate.main(["terms.json", "orders.csv", *options]), *capsys.readouterr()

    return run


def awards_in(output):
    awards = json.loads(output)["awards"]
    return [(award["id"], award["quantity"], award["price"] and Decimal(award["price"])) for award in awards]


def test_json_lists_every_order_in_entry_order(run, monkeypatch):
    monkeypatch.setattr(adjudicate, "AWARDS_A_WRITE", 2)
    status, output, errors = run(BOOK, "--json")
    assert (status, errors, awards_in(output)) == (0, "", AWARDS)
    expected = {"status": "adjudicated", "cutoff": "6.25", "allocated": 1000}
    assert expected.items() <= json.loads(output).items()


def test_the_table_is_readable(run):
    status, output, _errors = run(BOOK, "--locale", "es_CL")
    assert status == 0
    assert output.splitlines()[:7] == [
        "id  broker  rate  quantity  awarded  at rate  reason",
        "a   SAB1    6,25       800      600     6,25  prorated",
        "b   SAB2    6,00       400      400     6,25  filled",
        "c   SAB3    6,50       500        0        -  priced out",
        "",
        "Status     adjudicated",
        "Allocated  1.000 of 1.000",
    ]


def test_a_void_auction_is_a_result(run):
    status, output, _errors = run(HEADER, "--json")
    assert (status, json.loads(output)["reason"], awards_in(output)) == (0, "no_orders", [])
    assert "void (no_orders)" in run(HEADER)[1]


def test_a_brokers_workbook_gives_the_same_awards_and_says_what_it_skipped(run):
    rows = [["Referencia", "SAB", "Tasa", "Monto"], ["a", "X", Formatted(0.0625, "0.00%"), 800]]
    rows += [["b", "Y", "6%", 400], ["c", "Z", "6,5%", 500], ["Total", None, None, 1700]]
    status, output, errors = run(xlsx(rows, rows), "--json", "--sheet", "Hoja2", terms=TERMS.encode("utf-16"))
    assert (status, awards_in(output)) == (0, AWARDS)
    assert "orders.csv: note: Row 5 holds totals and was skipped." in errors


def test_a_doubtful_number_needs_a_locale(run):
    book = "id;broker;price;quantity\na;X;6;1.500\n"
    status, output, errors = run(book, "--json")
    assert (status, output) == (2, "")
    assert 'Row 2, column "quantity": "1.500" may be 1.5 or 1500' in errors
    assert awards_in(run(book, "--json", "--locale", "es_CL")[1]) == [("a", 1000, 6)]


def test_every_bad_row_is_named_with_its_column_and_cause(run):
    book = (
        "id,broker,price,quantity,segment\na,X,6,100,\n\na,X,6,100,\nb,X,6,150,\nc,X,6,100,retail\nd,,x,100,"
    )
    terms = '{"quantity": 1000, "multiple": 100, "takers": [{"segment": "retail", "quantity": 100}]}'
    status, output, errors = run(book, terms=terms)
    assert (status, output) == (2, "")
    assert [line.split(": ")[1] for line in errors.splitlines()] == [
        'Row 4, column "id"',
        'Row 5, column "quantity"',
        'Row 6, column "price"',
        'Row 7, column "broker"',
        'Row 7, column "price"',
    ]
    assert "already in row 2" in errors
    assert "multiple of 100" in errors


def test_a_flood_of_problems_is_cut_short(run):
    status, _output, errors = run(HEADER + "".join(f"{n},X,6,1\n" for n in range(60)))
    assert status == 2
    assert errors.splitlines()[50:] == ["orders.csv: 10 more problems are not shown."]


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        (None, "No such file"),
        ('{"quantity": 1000,}', "Line 1, column"),
        ('{"quantity": 1, "quantity": 2}', "quantity: This key is given twice"),
        ('{"quantity": 100, "base": "7", "price": "6"}', "price: "),
        ('{"quantity": 100, "base": NaN}', "base: "),
        ('{"quantity": 1e99999999999999999999}', "too long"),
        (b"\xff\xfe\x00", "not JSON"),
        pytest.param("[" * 100_000, "nested", id="deep"),
        pytest.param(" " * 2_000_000, "limit of 1 MB", id="large"),
    ],
)
def test_bad_terms_are_named(run, terms, cause):
    status, output, errors = run(terms=terms)
    assert (status, output) == (2, "")
    assert errors.startswith("terms.json: ")
    assert cause in errors


def test_sums_may_pass_64_bits(run):
    book = HEADER + "".join(f"{n},X,6,{10**18}\n" for n in range(20))
    assert json.loads(run(book, "--json")[1])["prorations"][0]["demanded"] == 20 * 10**18


def test_the_command_loads_no_django(tmp_path):
    (tmp_path / "terms.json").write_text(TERMS)
    script = "import sys; sys.modules['django'] = None; from config.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "adjudicate", tmp_path / "terms.json", "/dev/stdin", "--json"]
    done = subprocess.run(command, input=BOOK, capture_output=True, text=True, cwd=ROOT, check=True)
    assert awards_in(done.stdout) == AWARDS


def test_a_question_is_printed_with_its_options_and_takes_its_answer(run):
    book = "id,broker,RUC,price,quantity,Cupo,Estado\na,X,20000001296,6.25,800,70,\nb,Y,,6,400,90,Anulada\n"
    status, _output, errors = run(book)
    assert status == 2
    assert "--answer column:F=ignore" in errors and "--answer status:G_anulada=skip" in errors
    answers = ("--answer", "column:F=ignore", "--answer", "status:G_anulada=skip")
    assert awards_in(run(book, "--json", *answers)[1]) == [("a", 800, Decimal("6.25"))]


def test_each_bid_of_a_row_gets_its_own_id(run):
    output = run("id,broker,Tasa 1,Monto 1,Tasa 2,Monto 2\na,X,6,400,6.25,800\n", "--json")[1]
    assert awards_in(output) == [("a", 400, Decimal("6.25")), ("a-2", 600, Decimal("6.25"))]
