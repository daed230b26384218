"""This is how the documents of Lima's five procedures read. All of them rest on article 14."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from django.utils.translation import gettext_lazy as _

from auctions.contract import display
from auctions.contract.terms import Terms, kinds
from auctions.contract.terms.common import LIMA_PRORATA
from auctions.contract.wording import Line
from auctions.documents import legal
from auctions.documents.figures import Figure
from auctions.domain.clauses import COMMON, by_quote, flag, worded
from auctions.models import Adjudication, Offering
from auctions.procedures.auction_wording import NOTHING_HAPPENED, AuctionWording
from auctions.procedures.lima import takers
from brokers.lib.text import fill
from brokers.models import User

INSTITUTIONAL = _("Inversionistas institucionales")
LIMA = COMMON | {
    "ceiling": worded(_("Cantidad máxima, si se amplía")),
    "in_fractions": flag(
        _("Código para fracciones"), _("Las órdenes se expresan en acciones, y sus precios no se publican.")
    ),
}


class LimaWording(AuctionWording):
    clauses = LIMA
    # The part of the article's complementary provisions that governs the procedure.
    provisions: ClassVar[str] = "la colocación primaria y secundaria de valores"

    def legal_basis(self, offering: Offering) -> str:
        return (
            "conforme al artículo 14 del Reglamento de Operaciones en la Rueda de Bolsa y a sus "
            f"disposiciones complementarias sobre {self.provisions}"
        )


def _segments(line: Line, offering: Offering) -> Iterator[Line]:
    rows = Terms.of(offering).segments
    if formers := [row["name"] for row in rows if not row["minimum"]]:
        yield line._replace(label=_("Segmentos que forman el precio"), value=", ".join(formers))
    events = (
        ("opens_at", kinds.MOMENT, _("Apertura del segmento «%(name)s»")),
        ("closes_at", kinds.MOMENT, _("Cierre y adjudicación del segmento «%(name)s»")),
        ("settles_on", kinds.DAY, _("Liquidación del segmento «%(name)s»")),
    )
    for row in rows:
        if row["minimum"]:
            method = LIMA_PRORATA.show(row["prorata"] or Terms.of(offering).prorata, offering)
            words = fill(
                _(
                    "Toma el precio que formen los demás, y tiene reservado un mínimo de %(minimum)s. "
                    "Prorrateo: %(method)s."
                ),
                minimum=display.quantity_with_unit(row["minimum"], offering),
                method=legal.lower_first(method),
            )
            yield line._replace(label=fill(_("Segmento «%(name)s»"), name=row["name"]), value=words)
        for column, kind, label in events:
            if at := row[column]:
                yield line._replace(label=fill(label, name=row["name"]), value=kind.show(at, offering), at=at)


class BookBuildingWording(LimaWording):
    event = "la colocación por book building"
    aviso_title = "Aviso de book building"
    void_title = "Acta de colocación desierta"
    provisions = "el book building dirigido a inversionistas institucionales"
    audience = INSTITUTIONAL
    clauses = LIMA | {"segments": _segments}
    instructed = "fijó el corte, la cantidad y los criterios de adjudicación"
    later_round = "la adjudicación a los tomadores de precio"

    def still_to_come(self, result: Adjudication) -> str:
        offering, held = result.offering, _held_back(result)
        if not held:
            return ""
        reserves = [
            f"Se reserva {legal.quantity(row['minimum'], offering)} para el segmento «{row['name']}», "
            f"tomador de precio, que recibe órdenes hasta {legal.moment(row['closes_at'], offering.market)}."
            for row in held
        ]
        same = by_quote(offering, "al mismo precio", "a la misma tasa", "al mismo margen")
        return legal.sentences(
            *reserves,
            f"Lo reservado no forma parte de esta adjudicación: se adjudicará {same}, junto con lo "
            "que esta haya dejado disponible, y constará en otra acta.",
        )

    def figures(self, result: Adjudication) -> Iterator[Figure]:
        yield from super().figures(result)
        for row in _held_back(result):
            label = fill(_("Reservado para el segmento «%(name)s»"), name=row["name"])
            yield label, display.published_quantity(row["minimum"], result.offering)


def _held_back(result: Adjudication) -> list[kinds.Row]:
    """Return the price takers that still wait for their round as this one is published (BB-9)."""
    if result.is_void and result.round == 1:
        return []
    rows = takers.takers_of(result.offering)
    return [rows[name] for name in takers.still_open(result.offering)]


class ExternalBookWording(LimaWording):
    event = "la colocación por book building"
    aviso_title = "Aviso de book building iniciado fuera de rueda"
    void_title = "Acta de colocación desierta"
    provisions = "el book building iniciado en un mecanismo no centralizado"
    audience = INSTITUTIONAL
    clauses = LIMA | {
        "ends_on_exchange": flag(_("Culminación"), _("En rueda de bolsa, según lo señala el prospecto.")),
        "intentions_open_at": worded(_("Inicio de las intenciones de compra")),
        "intentions_close_at": worded(_("Fin de las intenciones de compra")),
        "intentions_method": worded(_("Presentación de las intenciones de compra")),
    }
    key_terms = (*LimaWording.key_terms, "intentions_method")

    def how_to_take_part(self, offering: Offering) -> str:
        return "Los interesados envían sus intenciones de compra al colocador, el único que ingresa órdenes."


class InternationalWording(LimaWording):
    event = "la oferta peruana"
    aviso_title = "Aviso de oferta internacional: tramo peruano"
    void_title = "Acta de oferta desierta"
    provisions = "la colocación de acciones en una oferta internacional"
    clauses = LIMA | {
        "is_simultaneous": flag(_("Oferta en el exterior"), _("Simultánea con esta.")),
        "pricing": lambda line, _offering: [
            line._replace(value=_("Precio único: el que los vendedores fijen para toda la oferta global."))
        ],
    }
    instructed = "comunicó el precio de la oferta global y las acciones asignadas al Perú por los vendedores"
    cutoff_label = _("Precio de la oferta global")


class P1Wording(LimaWording):
    event = "la subasta discriminatoria"
    aviso_title = "Aviso de subasta discriminatoria (modelo P1)"
    provisions = "el modelo P1"
    agent = _("SAB vendedora")
    clauses = LIMA | {
        "orders_are_firm": flag(
            _("Modificación y retiro"), _("Las órdenes no pueden retirarse. Solo puede mejorarse su precio.")
        ),
    }
    key_terms: ClassVar[Sequence[str]] = (*LimaWording.key_terms, "orders_are_firm", "draw")

    def decision(self, result: Adjudication, actor: User | None) -> str:
        if result.void_reason in NOTHING_HAPPENED:
            return ""
        is_forced = "draw" in result.offering.stated_terms
        return legal.sentences(
            "Es una ejecución forzosa, cuya SAB vendedora fue designada por sorteo." if is_forced else "",
            "Terminada la puja, el sistema de la Bolsa procesó las órdenes de forma automática, por precio "
            "y, a igual precio, por orden de ingreso.",
        )
