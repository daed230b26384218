"""These checks run inside the demo's own process, on its sample market. They read files and store nothing."""

import io
from decimal import Decimal

import openpyxl
from django.db import transaction

from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.models import Offering
from auctions.selectors.awards import AwardsReader
from auctions.selectors.orders import BookReader
from auctions.spreadsheets.awards import awards_download
from auctions.spreadsheets.order_layout import columns_of
from auctions.spreadsheets.orders import OrderFile, book_export, order_template
from brokers.models import User
from brokers.spreadsheets.investors import InvestorFile, investor_export
from tests.support.clients import client_for

FORMATS = ("csv", "xlsx")


def content(response):
    return b"".join(response.streaming_content)


def meaning(order, offering):
    usual = "sell" if Terms.of(offering).offeror_buys else "buy"
    typed = Procedure.of(offering).detail_fields(offering).keys() - {"again"}
    details = {name: str(value) for name, value in (order.details or {}).items() if value and name in typed}
    investor = order.investor and order.investor.pk
    return (
        order.quantity,
        order.price,
        investor,
        order.segment,
        order.all_or_none,
        order.side or usual,
        details,
    )


def filled(template, file_format, row):
    """Return the template with one row added, which is given by heading."""
    if file_format == "csv":
        headings = template.decode("utf-8-sig").strip().split(",")
        return template + ",".join(str(row.get(heading) or "") for heading in headings).encode()
    workbook, stream = openpyxl.load_workbook(io.BytesIO(template)), io.BytesIO()
    workbook.active.append([row.get(heading) for heading in list(workbook.active.values)[-1]])
    workbook.save(stream)
    return stream.getvalue()


def check_templates(offering, user):
    terms, investor = Terms.of(offering), user.broker.investors.first()
    price = None if terms.fixed_price else terms.base or Decimal("6.25" if terms.quote == "rate" else "99.5")
    segment, quantity = (terms.segment_names or [""])[0], terms.minimum_order or 3 * terms.multiple
    row = {"reference": "r1", "investor": investor.document_number, "segment": segment}
    row |= {"price": price, "quantity": quantity}
    by_heading = {column.heading: row.get(column.name) for column in columns_of(offering)}
    for file_format in FORMATS:
        source = filled(content(order_template(offering, file_format)), file_format, by_heading)
        file = OrderFile(offering, user.broker, source)
        read = [meaning(order, offering)[:4] for order in file.orders]
        assert (file.problems, read) == ([], [(quantity, price, investor.pk, segment)]), (
            offering.code,
            file.problems,
        )


def check_book(offering, user):
    """The export of orders that are in the book is asked about, and means the same if all are kept."""
    book = BookReader(offering, user)
    versions = book.orders().filter(broker=user.broker)
    expected = [meaning(order, offering) for order in book.show_each(versions.in_time_priority())]
    for file_format in FORMATS if expected else ():
        source, answers = content(book_export(book, versions, file_format)), {}
        file = OrderFile(offering, user.broker, source)
        assert file.problems, offering.code
        while asked := [each for each in file.table.questions if not each.answer]:
            answers |= {each.key: "keep" if each.rows else "ignore" for each in asked}
            file = OrderFile(offering, user.broker, source, answers)
        read = [meaning(order, offering) for order in file.orders]
        assert (file.problems, read) == ([], expected), (
            offering.code,
            answers,
            file.problems,
            read,
            expected,
        )
    return bool(expected)


def check_awards(offering, user):
    """Awards are no orders, so their export must never enter unasked."""
    reader = AwardsReader(BookReader(offering, user))
    awards = reader.awards()
    for file_format in FORMATS if awards.exists() else ():
        source = content(awards_download(reader, awards, file_format))
        assert OrderFile(offering, user.broker, source).problems, offering.code
    return awards.exists()


def check_other_exports(offering, user):
    """A trial, the trades and the audit trail are no orders either. Return which of them there were."""
    found = set()
    readers = User.objects.filter(market=offering.market)
    colocador = readers.filter(role="colocador", broker=offering.colocador).first()
    for reader, name in (
        (colocador, "mesa/ensayo"),
        (colocador, "liquidacion/operaciones"),
        (readers.filter(role="regulator").first(), "supervision/auditoria"),
    ):
        # Signing in and looking at a book are recorded, and other tests share this database.
        with transaction.atomic():
            address = f"{offering.get_absolute_url()}{name}.csv"
            trial = {"quantity": Terms.of(offering).get("quantity") or ""}
            answer = client_for(reader).get(address, trial, headers={"Host": "127.0.0.1"})
            source = content(answer) if answer.status_code == 200 else b""
            transaction.set_rollback(True)
        if source.count(b"\n") > 1:
            assert OrderFile(offering, user.broker, source).problems, address
            found.add(name)
    return found


def check_everything():
    """Return how many offerings, books, lists of awards and of investors, and other kinds were checked."""
    others = set()
    traders = {
        user.broker: user for user in User.objects.exclude(broker=None) if user.broker.investors.exists()
    }
    offerings, books, awards = Offering.objects.filter(code__startswith="DEMO-"), 0, 0
    for offering in offerings:
        users = [user for broker, user in traders.items() if broker.market_id == offering.market_id]
        check_templates(offering, users[0])
        books += any(check_book(offering, user) for user in users)
        awards += any(check_awards(offering, user) for user in users)
        others |= check_other_exports(offering, users[0])
    for broker in traders:
        for file_format in FORMATS:
            file = InvestorFile(
                broker, content(investor_export(broker.investors.all(), broker.market, file_format))
            )
            assert (file.problems, file.new, file.unchanged) == ([], [], broker.investors.count()), (
                broker.code
            )
    return len(offerings), books, awards, len(traders), len(others)
