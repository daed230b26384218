"""A rule's id means nothing to a reader, so wherever a page shows one it links to the rule's text."""

import re

from django import template
from django.urls import reverse
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

from brokers.lib.rulebook import all_rules
from brokers.lib.text import Text

register = template.Library()
CITATION = re.compile(r"\(([A-Z][A-Z0-9]+-[A-Z]?\d+)\)")


@register.simple_tag
def rule(rule_id: str) -> SafeString:
    """Link to the rule, or draw nothing for a blank id."""
    found = all_rules().get(rule_id)
    if found is None:
        return conditional_escape(rule_id or "")
    address = reverse("rule", args=[found.id])
    return format_html(
        '<a class="rule" href="{}" title="{}" hx-boost="false">{}</a>', address, found.title, found.id
    )


@register.filter
def with_rules(message: Text) -> SafeString:
    """Escape a message, and turn each citation in it, such as "(BB-4)", into a link."""

    def link(citation: re.Match[str]) -> str:
        return rule(citation[1]) if citation[1] in all_rules() else citation[0]

    return mark_safe(CITATION.sub(link, conditional_escape(message)))
