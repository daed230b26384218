"""These are the columns of a file of orders. A caller adjusts one with `dataclasses.replace`."""

from dataclasses import replace

from brokers.lib.tables.columns import Column, Kind


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


REFERENCE = Column(
    "reference",
    "Referencia",
    synonyms=_names(
        "id, ref, orden, order, id de orden, order id, número de orden, order number, código de orden, "
        "identificador, folio, referencia interna, referencia del cliente, client reference"
    ),
    unique=True,
)
BROKER = Column(
    "broker",
    "Intermediario",
    synonyms=_names(
        "SAB, corredor, corredora, corredor de bolsa, puesto, puesto de bolsa, agente, agente de bolsa, "
        "sociedad agente de bolsa, casa de bolsa, casa de valores, código SAB, broker code, dealer"
    ),
)
PRICE = Column(
    "price",
    "Precio",
    Kind.DECIMAL,
    synonyms=_names(
        "tasa, rate, precio o tasa, price or rate, precio/tasa, tasa/precio, price/rate, precio límite, "
        "limit price, precio ofertado, precio unitario, unit price, bid price, tasa ofertada, "
        "tasa solicitada, tasa de interés, interest rate, rendimiento, yield, TIR"
    ),
    required=True,
    may_be_empty=True,
    empty_words=_names(
        "mercado, a mercado, al mercado, precio de mercado, tasa de mercado, orden de mercado, market, "
        "at market, market order, MKT"
    ),
    percent=True,
)
# Used instead of PRICE where orders name a rate.
RATE = replace(PRICE, heading="Tasa", synonyms=("precio", "margen", "spread", "sobretasa", *PRICE.synonyms))
QUANTITY = Column(
    "quantity",
    "Cantidad",
    Kind.INTEGER,
    synonyms=_names(
        "monto, nominal, cant, qty, amount, monto nominal, valor nominal, nominal amount, face value, "
        "cantidad solicitada, monto solicitado, cantidad de valores, número de valores, cantidad de "
        "acciones, número de acciones, acciones, shares, títulos, unidades, units, volumen, volume"
    ),
    required=True,
    positive=True,
)
SEGMENT = Column(
    "segment",
    "Segmento",
    synonyms=_names("tramo, tranche, categoría, category, tipo de inversionista, investor type"),
)
ALL_OR_NONE = Column(
    "all_or_none", "Todo o nada", Kind.BOOLEAN, synonyms=_names("all or nothing, AON, TON, todo/nada")
)
INVESTOR = Column(
    "investor",
    "Documento",
    Kind.IDENTITY,
    synonyms=_names(
        "inversionista, inversor, cliente, client, comitente, document, número de documento, "
        "document number, documento de identidad, documento del inversionista, investor document, "
        "investor id, identificación, DNI, RUC, RUT, RNC, cédula, DNI/RUC, RUC/DNI, pasaporte, tax id"
    ),
)
CURRENCY = Column("currency", "Moneda", Kind.CURRENCY, synonyms=_names("divisa, ccy"))
