"""These are the columns of a file of orders. A caller adjusts one with `dataclasses.replace`."""

from dataclasses import replace

from brokers.lib.tables.columns import Column, Kind, names, word_set
from brokers.lib.tables.measures import (
    BASIS_POINT_WORDS,
    BENCHMARK_WORDS,
    LOT_WORDS,
    PRICE_WORDS,
    RATE_WORDS,
)
from brokers.lib.tables.person_columns import DOCUMENT_QUALIFIERS, DOCUMENT_WORDS
from brokers.lib.tables.vocabulary import BID_WORDS

SECURITY_WORDS = word_set(
    "acciones accion acc accs shares share titulos titulo tit valores bonos bono bonds papeles obligaciones "
    "certificados instrumentos cuotas unidades units und uds securities"
)
NOMINAL_WORDS = word_set("nominal nominales nom vn facial face nocional notional principal")
AMOUNT_WORDS = word_set("monto montos mto importe importes imp amount amt")
CASH_WORDS = word_set("efectivo pagar liquidar contravalor costo cash consideration desembolso dinero")
INVESTMENT_WORDS = word_set("inversion invertir invertido investment capital")
COUNT_WORDS = word_set("cantidad cantidades cant cdad ctd qty quantity volumen vol volume size")

REFERENCE = Column(
    "reference",
    "Referencia",
    synonyms=names(
        "id, ref, orden, order, id de orden, order id, número de orden, order number, código de orden, "
        "identificador, folio, referencia interna, referencia del cliente, client reference"
    ),
    unique=True,
    neighbours=DOCUMENT_WORDS | word_set("cliente inversionista inversor comitente titular client investor"),
)
BROKER = Column(
    "broker",
    "Intermediario",
    synonyms=names(
        "SAB, corredor, corredora, corredor de bolsa, puesto, puesto de bolsa, agente, agente de bolsa, "
        "sociedad agente de bolsa, casa de bolsa, casa de valores, código SAB, broker code, dealer"
    ),
)
PRICE = Column(
    "price",
    "Precio",
    Kind.DECIMAL,
    synonyms=names(
        "tasa, rate, precio o tasa, price or rate, precio/tasa, tasa/precio, price/rate, precio límite, "
        "limit price, precio ofertado, precio unitario, unit price, bid price, tasa ofertada, "
        "tasa solicitada, tasa de interés, interest rate, rendimiento, yield, TIR"
    ),
    required=True,
    may_be_empty=True,
    empty_words=names(
        "mercado, a mercado, al mercado, precio de mercado, tasa de mercado, orden de mercado, market, "
        "at market, market order, MKT, no competitiva, oferta no competitiva, non-competitive"
    ),
    percent=True,
    keywords=PRICE_WORDS | RATE_WORDS,
    qualifiers=(BID_WORDS | BENCHMARK_WORDS | LOT_WORDS | BASIS_POINT_WORDS | SECURITY_WORDS)
    | word_set(
        "anual annual efectiva efectivo nominal limite limit limpio clean unitario unit unidad valor "
        "interest fija fijo compra venta colocacion puntos points porcentaje porcentual pct ciento "
        "vencimiento maturity interna retorno esperada esperado objetivo aceptada aceptado"
    ),
    repeats=True,
)
# Used instead of PRICE where orders name a rate.
RATE = replace(PRICE, heading="Tasa", synonyms=("precio", "margen", "spread", "sobretasa", *PRICE.synonyms))
QUANTITY = Column(
    "quantity",
    "Cantidad",
    Kind.INTEGER,
    synonyms=names(
        "monto, nominal, cant, qty, amount, monto nominal, valor nominal, nominal amount, face value, "
        "cantidad solicitada, monto solicitado, cantidad de valores, número de valores, cantidad de "
        "acciones, número de acciones, acciones, shares, títulos, unidades, units, volumen, volume"
    ),
    required=True,
    positive=True,
    keywords=(COUNT_WORDS | AMOUNT_WORDS | NOMINAL_WORDS | CASH_WORDS | INVESTMENT_WORDS | LOT_WORDS)
    | (SECURITY_WORDS - word_set("accion titulo bono share"))
    | word_set("demanda suscripcion"),
    qualifiers=BID_WORDS
    | word_set("total valor value comprar compra adquirir vender venta aceptar aceptadas firme neto bruto"),
    loose_names=names("valor, valor solicitado, valor demandado, valor a suscribir, demandado, solicitado"),
    repeats=True,
)
SEGMENT = Column(
    "segment",
    "Segmento",
    synonyms=names("tramo, tranche, categoría, category, tipo de inversionista, investor type"),
)
ALL_OR_NONE = Column(
    "all_or_none",
    "Todo o nada",
    Kind.BOOLEAN,
    synonyms=names("all or nothing, all or none, AON, TON, T/N, todo/nada, condición todo o nada"),
    choices={"true": names("todo o nada, AON, TON"), "false": names("parcial, acepta parcial, normal")},
    identifying_words=word_set("todoonada aon"),
)
INVESTOR = Column(
    "investor",
    "Documento",
    Kind.IDENTITY,
    synonyms=names(
        "inversionista, inversor, cliente, client, comitente, document, número de documento, "
        "document number, documento de identidad, documento del inversionista, investor document, "
        "investor id, identificación, DNI, RUC, RUT, RNC, cédula, DNI/RUC, RUC/DNI, pasaporte, tax id"
    ),
    keywords=DOCUMENT_WORDS,
    qualifiers=DOCUMENT_QUALIFIERS,
)
INVESTOR_NAME = Column(
    "investor_name",
    "Cliente",
    synonyms=names("inversionista, inversor, client, comitente, investor"),
    loose_names=names(
        "nombre, name, razón social, nombre o razón social, nombre/razón social, nombre completo, "
        "titular, nombre del titular, nombre del cliente, nombre del inversionista, nombre del comitente, "
        "nombres y apellidos, apellidos y nombres, nombre y apellido, nombre y apellidos, suscriptor, "
        "accionista, aceptante, client name, investor name, cliente final, denominación"
    ),
    longest=300,
)
SIDE = Column(
    "side",
    "Sentido",
    synonyms=names("lado, compra/venta, compra o venta, venta/compra, C/V, buy/sell, B/S, punta"),
    loose_names=names(
        "tipo, operación, tipo de operación, tipo de orden, orden, posición, movimiento, transacción, type, "
        "acción, action, instrucción, tipo de transacción, oper, op"
    ),
    choices={
        "buy": names("Compra, C, comprar, compras, comprador, cpa, B, bid, suscripción"),
        "sell": names("Venta, V, vender, ventas, vendedor, vta, vende, S, ask"),
    },
    identifying_words=word_set("venta vender ventas vende vta sell compra comprar compras buy"),
    is_incidental=True,
)
CURRENCY = Column(
    "currency",
    "Moneda",
    Kind.CURRENCY,
    synonyms=names("divisa, ccy"),
    loose_names=names("mon, mda, tipo de moneda, moneda de la orden, código de moneda"),
)
