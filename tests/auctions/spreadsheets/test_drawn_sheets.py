"""A known book is written with drawn headings, units, titles, totals and stray columns.

It must be read exactly or asked about, and be read exactly once the questions get their true answers.
`DRAWN_SHEETS=500` draws more sheets for each kind of offering.
"""

import csv
import io
import os
import random
from decimal import Decimal

import pytest

from brokers.lib.numbers import format_number
from brokers.lib.tables.file_columns import letters_of
from tests.auctions.spreadsheets.desks import Desk
from tests.brokers.lib.tables.files import xlsx

SHEETS = int(os.environ.get("DRAWN_SHEETS", "30"))
RATES = ["Tasa", "TEA", "Tasa ofertada (%)", "Rendimiento", "Tasa anual solicitada", "Rate", "Lo que pide"]
PRICES = ["Precio", "Precio límite", "Precio ofertado", "Price", "Px", "Paga hasta"]
HEADINGS = {
    "securities": ["Títulos", "N° de valores", "Cantidad de títulos", "Cantidad (valores)", "Papelitos"],
    "lots": ["Lotes", "Nro. de lotes", "Cantidad (lotes)", "Paquetes"],
    "nominal": ["Monto", "Monto demandado", "Nominales", "Importe", "Valor nominal", "V.N.", "Quiere"],
    "money": ["Importe", "Monto", "Efectivo", "Monto a invertir", "Inversión", "Plata"],
}
SCALES = {1000: ["miles", "en miles", "000", "M", "x1000"], 10**6: ["millones", "MM", "M"]}
# For each kind: the middle price, the step of a quantity, and what one is in each unit but money.
KINDS = {
    "rates": ("6", 10_000, {"nominal": 1, "securities": 1}),
    "bonds": ("6", 10, {"securities": 1, "nominal": 1000}),
    "shares": ("12", 100, {"securities": 1, "money": None}),
    "lots": ("3", 100, {"lots": 1, "securities": 10, "money": None}),
    "panama": ("99", 10_000, {"nominal": 1, "securities": Decimal("0.001")}),
    "subscription": (None, 10_000, {"nominal": 1, "securities": Decimal("0.001")}),
}


class DrawnSheet:
    def __init__(self, kind, chance):
        self.chance, (middle, step, units) = chance, KINDS[kind]
        self.book = [
            (middle and Decimal(middle) + Decimal(chance.randint(-9, 9)) / 20, step * chance.randint(1, 12))
            for _order in range(chance.randint(1, 7))
        ]
        self.unit, self.scale = chance.choice(list(units)), chance.choice([1, 1, 1, 1000, 10**6])
        self.factor, self.above, self.below, self.under, self.over = units[self.unit], [], [], {}, {}
        self.truth = {"reference": "reference", "status": "status"}
        self.headings = {"reference": chance.choice(["Referencia", "Nombre", "N° de orden"])}
        if middle:
            self.headings["price"] = chance.choice(RATES if kind in ("rates", "bonds") else PRICES)
            self.truth["price"] = "price:as_written"
        self._name_the_quantity()
        self.rows = [self._row(f"Ficticio {letters_of(at)}", *order) for at, order in enumerate(self.book)]
        self._add_strays()
        self._add_totals()

    def _name_the_quantity(self):
        chance, heading = self.chance, self.chance.choice(HEADINGS[self.unit])
        suffix = {1: "", 1000: ":thousands", 10**6: ":millions"}[self.scale]
        self.truth["quantity"] = f"quantity:{self.unit}{suffix}"
        self.above += chance.sample(["Libro de órdenes", "Emisión por 50 millones", "Mesa de dinero"], 1)
        if self.scale > 1:
            word, place = chance.choice(SCALES[self.scale]), chance.randrange(6)
            sentence = f"Cifras en {'miles' if self.scale == 1000 else 'millones'}"
            heading += f" ({word})" if place < 2 else ""
            self.under = {"quantity": f"({word})"} if place == 2 else {}
            self.over = {"quantity": word} if place == 3 and word != "000" else {}
            self.above += [sentence] if place == 4 or (place == 3 and not self.over) else []
            self.below += [f"Nota: {sentence.lower()}"] if place == 5 else []
        self.headings["quantity"] = heading

    def _row(self, name, price, quantity, *, is_order=True):
        figure = Decimal(quantity) * (self.factor or price) / self.scale
        return {"reference": name, "price": price, "quantity": figure, "is_order": is_order}

    def _add_strays(self):
        chance = self.chance
        strays = {
            "Ítem": lambda at: Decimal(at + 1),
            "Observaciones": lambda _at: chance.choice(["", "llamar a las 10", "cliente nuevo"]),
            "Celular": lambda _at: str(chance.randint(900_000_000, 999_999_999)),
            "Tasa referencial": lambda _at: Decimal("5.5"),
            "Monto adjudicado": lambda _at: Decimal(chance.randint(1, 9) * 1000),
            "Cupo": lambda _at: Decimal(chance.randint(1, 9) * 7001),
        }
        for heading in chance.sample(sorted(strays), chance.randint(0, 2)):
            self.headings[heading] = heading
            for at, row in enumerate(self.rows):
                row[heading] = strays[heading](at)
        if chance.random() < 0.2:
            self.headings["status"] = chance.choice(["Estado", "Situación", "Control"])
            dead = self._row("Ficticio Z", *self.book[0], is_order=False)
            self.rows.insert(chance.randint(0, len(self.rows)), dead | {"status": "Anulada"})

    def _add_totals(self):
        chance, rows = self.chance, self.rows
        if len(self.book) < 2 or chance.random() < 0.4:
            return
        summed = rows if chance.random() < 0.5 else [row for row in rows if row["is_order"]]
        total, prices = sum(row["quantity"] for row in summed), [row["price"] or 0 for row in summed]
        label = chance.choice(["Total", "TOTAL GENERAL", "Suma", "Total demandado", "Promedio", "", ""])
        price = chance.choice([None, round(sum(prices) / len(prices), 2)]) if any(prices) else None
        is_stale = label and chance.random() < 0.3
        total -= rows[-1]["quantity"] if is_stale else 0
        rows.append({"reference": label, "price": price, "quantity": total, "is_order": False})

    def write(self, locale):
        """Return the file, and the true answer to any question that could be asked about it."""
        chance, names = self.chance, list(self.headings)
        names = [names[0], *chance.sample(names[1:], len(names) - 1)]
        top = [[title] for title in self.above]
        top += [[each.get(name) for name in names] for each in (self.over, self.headings, self.under) if each]
        lines = [*top, *([row.get(name) for name in names] for row in self.rows), *([t] for t in self.below)]
        truth = {f"column:{letters_of(at)}": self.truth.get(name, "ignore") for at, name in enumerate(names)}
        orders = {len(top) + 1 + at for at, row in enumerate(self.rows) if row["is_order"]}
        if chance.random() < 0.15:
            return xlsx(lines), truth, orders
        text = io.StringIO()
        csv.writer(text, delimiter=chance.choice(",;\t")).writerows(
            [_typed(cell, locale) for cell in line] for line in lines
        )
        return text.getvalue().encode(), truth, orders


def _typed(cell, locale):
    if not isinstance(cell, Decimal):
        return cell
    # Three decimals would look like thousands, which is rightly refused, and is tested elsewhere.
    places = -min(cell.normalize().as_tuple().exponent, 0)
    return format_number(round(cell, 4 if places == 3 else places), locale)


def true_answer(question, truth, orders):
    if question.rows:
        return "keep" if orders.issuperset(question.rows) else "skip"
    return truth[question.key]


@pytest.mark.parametrize("kind", KINDS)
def test_a_known_book_is_read_exactly_or_asked_about(floor_of, db, kind):
    desk, unasked = Desk(floor_of, kind), 0
    for seed in range(SHEETS):
        sheet, answers = DrawnSheet(kind, random.Random(f"{kind} {seed}")), {}
        source, truth, orders = sheet.write(desk.offering.market.locale)
        file = desk.read(source)
        unasked += not file.problems
        while asked := [each for each in file.table.questions if not each.answer]:
            assert answers.keys().isdisjoint(each.key for each in asked), (seed, source)
            answers |= {each.key: true_answer(each, truth, orders) for each in asked}
            file = desk.read(source, answers)
        read = [(order.price, order.quantity) for order in file.orders]
        assert (file.problems, read) == ([], sheet.book), (seed, answers, source[:600])
    # Asking about everything would pass the test above.
    assert unasked >= SHEETS // 6
