"""This tag draws one problem of an aviso's checklist, with links to where it is mended."""

from typing import Any

from django import template
from django.urls import reverse

from auctions.contract import Check
from auctions.contract.roles import role_on
from auctions.web.check_links import anchor_in_form, link_elsewhere
from brokers.lib.refusals import Problem

register = template.Library()


@register.inclusion_tag("avisos/problem.html", takes_context=True)
def checklist_problem(context: template.Context, check: Check, problem: Problem) -> dict[str, Any]:
    offering, is_in_form = context["offering"], bool(context.get("applicable"))
    anchor, form_path = anchor_in_form(offering, check, problem), ""
    if anchor and is_in_form:
        form_path = f"#{anchor}"
    elif anchor and context.get("may_edit"):
        form_path = f"{reverse('edit_aviso', args=[offering.code])}#{anchor}"
    elsewhere = link_elsewhere(offering, check, problem, role_on(offering, context["request"].user))
    return {"problem": problem, "form_path": form_path, "elsewhere": elsewhere, "is_in_form": is_in_form}
