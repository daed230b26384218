from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Forbidden, Refusal
from brokers.lib.text import Text
from brokers.web.forms.base import show_refusal
from brokers.web.forms.typed_text import TidyBoundField

SAVE = _("Guardar")


class FormRenderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"
    bound_field_class = TidyBoundField


def posted(request: HttpRequest) -> QueryDict | None:
    """Return the data to bind a form to. `request.POST or None` would miss a form that was sent empty."""
    return request.POST if request.method == "POST" else None


@contextmanager
def shown_in(form: forms.BaseForm) -> Iterator[None]:
    """Show a refusal raised in the block beside the form's fields, and carry on after the block."""
    try:
        yield
    except Forbidden:
        raise
    except Refusal as refusal:
        show_refusal(form, refusal)


def form_page(
    request: HttpRequest, form: forms.BaseForm, *, title: Text, submit: Text = SAVE, **context: Any
) -> HttpResponse:
    return render(request, "form_page.html", {"form": form, "title": title, "submit": submit, **context})
