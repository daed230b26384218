"""These functions say where a problem on an aviso's checklist is mended, for whoever reads it."""

from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import Check
from auctions.contract.terms import Terms
from auctions.models import Offering
from brokers.lib.refusals import Problem
from brokers.lib.text import Text
from brokers.models import Role


class Link(NamedTuple):
    label: Text
    path: str  # Blank where the reader can only ask someone else.


def anchor_in_form(offering: Offering, check: Check, problem: Problem) -> str:
    """Return the id of the form's control that mends the problem, or nothing if the form has none."""
    term = Terms.of(offering).declared().get(problem.field)
    name = term.follows if term and term.follows else problem.field
    if name == "prospectus" or name in (each.name for each in Terms.of(offering).asked_of(offering)):
        return f"id_{name}"
    return "aviso" if check.mended_in == "aviso" else ""


def link_elsewhere(offering: Offering, check: Check, problem: Problem, role: Role | None) -> Link | None:
    """Return the page outside the form that mends the problem. By default it is the security's."""
    place = check.mended_in or ("" if anchor_in_form(offering, check, problem) else "security")
    if role not in (Role.COLOCADOR, Role.EXCHANGE):
        return None
    if place == "security":
        return Link(_("Abrir la ficha del valor"), reverse("security", args=[offering.security.isin]))
    if place == "issuer_users":
        return Link(
            _("Ver los usuarios del emisor"), reverse("issuer_users", args=[offering.security.issuer_id])
        )
    if place == "programme":
        return Link(_("Ver el programa"), reverse("programme", args=[offering.security.programme_id]))
    if place == "lots":
        return Link(_("Ver la lista de lotes"), reverse("lots"))
    if place == "standing" and role == Role.EXCHANGE:
        return Link(_("Ver la situación del colocador"), reverse("broker", args=[offering.colocador.code]))
    return Link(_("Solo la bolsa puede rehabilitar a su firma."), "") if place == "standing" else None
