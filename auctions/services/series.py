"""A colocador adds series to a draft, and from then on the series never drift apart (SER-1, SER-2)."""

from decimal import Decimal
from string import ascii_uppercase
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.contract.actions import Fields
from auctions.contract.terms import Terms
from auctions.domain.series import MOST_SERIES, OWN_TERMS, RULE, may_have_series
from auctions.models import Correction, Offering, Phase, Placement, Proposal, Security
from auctions.models.offerings import EDITABLE, FINISHED
from auctions.services import annulment, consequences, drafts, incidents, lead_times, publication
from auctions.services.actions import action
from auctions.services.together import LockedSeries
from auctions.services.writing import writing
from brokers.domain.events import event_kind
from brokers.lib.refusals import Refusal
from brokers.lib.tables.columns import fold
from brokers.lib.text import fill
from brokers.models import Role

ADDED = event_kind("series.added", _("Se agregó una serie al aviso"))
REMOVED = event_kind("series.removed", _("Se quitó una serie del aviso"))
LONGEST_NAME = 20
# An order may open its own series' book a moment before the scheduler opens the others. A result may
# leave one series void.
SAME_STAGE: dict[str, str] = {
    Phase.OPEN: Phase.PUBLISHED,
    Phase.VOID: Phase.ADJUDICATED,
    Phase.ANNULLED: Phase.ADJUDICATED,
}


def _series_fields(offering: Offering) -> Fields:
    taken, security = [each.security_id for each in offering.all_series()], offering.security
    candidates = Security.objects.filter(issuer=security.issuer_id, currency=security.currency)
    declared = Terms.of(offering).declared()
    return {
        "security": forms.ModelChoiceField(
            candidates.exclude(pk__in=taken),
            label=_("Valor"),
            to_field_name="isin",
            empty_label="—",
            help_text=_("Del mismo emisor y en la misma moneda. Si falta, regístrelo antes en Valores."),
        ),
        "name": forms.CharField(
            label=_("Nombre de la serie"),
            required=False,
            max_length=LONGEST_NAME,
            help_text=_("En blanco, la serie del valor o la siguiente letra."),
        ),
        **{name: declared[name].form_field() for name in ("quantity", "base")},
    }


@action(
    label=_("Agregar una serie"),
    explanation=_(
        "Tendrá su propio valor, cantidad, base y libro. Comparte las fechas y lo demás del aviso."
    ),
    done=_("Se agregó la serie. Revise el tope conjunto."),
    roles=[Role.COLOCADOR],
    phases=[Phase.DRAFT, Phase.RETURNED],
    fields=_series_fields,
    applies=may_have_series,
    rule=RULE,
    leads_to="edit_aviso",
)
def add_series(
    write: Write,
    security: Security,
    name: str = "",
    quantity: int | None = None,
    base: Decimal | None = None,
    code: str = "",
) -> Offering:
    offering, series = write.offering, write.offering.all_series()
    if len(series) >= MOST_SERIES:
        raise Refusal(fill(_("Un aviso admite hasta %(most)s series."), most=MOST_SERIES), rule=RULE)
    if any(each.security_id == security.pk for each in series):
        raise Refusal(_("Ese valor ya es una serie de este aviso."), rule=RULE, field="security")
    if name and fold(name) in ("", *(fold(each.series_name) for each in series)):
        raise Refusal(_("Dé a la serie un nombre distinto del de las demás."), rule=RULE, field="name")
    if offering.placement_id is None:
        offering.placement = Placement.objects.create(created_at=write.now)
        offering.series_name = _free_name(offering.security, [name])
    terms = _shared_terms(offering) | {"quantity": quantity, "base": base}
    added = drafts.draft_offering(offering.procedure_name, security, terms, actor=write.user, code=code)
    with writing(added, actor=write.user) as joining:
        new = joining.offering
        new.placement_id, new.prospectus, new.phase = (
            offering.placement_id,
            offering.prospectus,
            offering.phase,
        )
        new.series_name = name or _free_name(security, [each.series_name for each in series])
        new.review_comments = offering.review_comments
        # The shared ceiling applies only now that it is a series.
        drafts.apply_terms(new, terms)
    write.record(ADDED, offering=added.code, name=added.series_name)
    return added


def _shared_terms(offering: Offering) -> dict[str, Any]:
    names = [term.name for term in Terms.of(offering).asked_of(offering) if term.name not in OWN_TERMS]
    names += ["rate_basis", "lot_size", "fraction_of"]
    return {name: offering.stated_terms.get(name) for name in names}


def _free_name(security: Security, taken: list[str]) -> str:
    used = {"", *map(fold, taken)}
    names = (security.series[:LONGEST_NAME], *ascii_uppercase)
    return next(name for name in names if fold(name) not in used)


@action(
    label=_("Quitar esta serie"),
    explanation=_("Se descarta esta serie. Las demás siguen en el aviso."),
    done=_("Se quitó la serie."),
    roles=[Role.COLOCADOR],
    phases=EDITABLE,
    applies=lambda offering: offering.placement_id is not None,
    consequences=consequences.of_the_aviso,
    rule=RULE,
    tone="danger",
)
def remove_series(write: Write) -> Offering:
    offering = write.offering
    others = [each for each in offering.all_series() if each is not offering]
    with writing(others[0], actor=write.user) as staying:
        staying.record(REMOVED, offering=offering.code, name=offering.series_name)
        if len(others) == 1:
            _leave(staying.offering)
    _leave(offering)
    write.move_to(Phase.CANCELLED, drafts.DISCARDED)
    return others[0]


def _leave(offering: Offering) -> None:
    offering.placement, offering.series_name = None, ""
    drafts.apply_terms(offering, {})


def keep_in_step(held: LockedSeries) -> None:
    """Cancel, block or annul the other series when one is. Refuse any other difference in their phases."""
    for each in held.series:
        each.refresh_from_db()
    series = [each for each in held.series if each.placement_id]
    phases = {each.phase for each in series}
    for each in series:
        if Phase.CANCELLED in phases and each.phase not in FINISHED and each.is_public:
            with held.writing(each) as write:
                incidents.cancel(write, _("Se canceló otra serie del mismo aviso."))
        elif Phase.BLOCKED in phases and each.phase != Phase.BLOCKED:
            with held.writing(each) as write:
                lead_times.block(write)
        elif Phase.ANNULLED in phases and each.phase == Phase.ADJUDICATED:
            with held.writing(each) as write:
                _annul_too(write)
    _lapse_partial_correction(held, series)
    if len({SAME_STAGE.get(each.phase, each.phase) for each in series}) > 1:
        raise Refusal(_("Las series de un aviso avanzan juntas, y una de ellas no puede."), rule="SER-2")


def _annul_too(write: Write) -> None:
    agreed = Proposal.objects.get(
        offering__placement=write.offering.placement_id,
        kind=Proposal.Kind.ANNULMENT,
        status=Proposal.Status.APPROVED,
    )
    annulment.annul(write, agreed.reason, proposer=agreed.proposer)


def _lapse_partial_correction(held: LockedSeries, series: list[Offering]) -> None:
    correcting = [each for each in series if each.corrections.filter(status__in=Correction.PENDING).exists()]
    for each in correcting if len(correcting) < len(series) else ():
        with held.writing(each) as write:
            publication.lapse_correction(write, _("Quedó sin efecto en otra serie del mismo aviso."))
