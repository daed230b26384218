from django.contrib import messages
from django.db.models import Case, Q, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _

from brokers.domain.access import market_of
from brokers.models import Role
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in
from brokers.web.pages.listing import page_of
from settlement.forms import RepliesForm, ResolutionForm
from settlement.selectors.trades import OVERSEERS, breaks_for
from settlement.services.replies import resolve_break, take_replies


def replies(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *OVERSEERS)
    market = market_of(user)
    form, summary = RepliesForm(posted(request), request.FILES or None, market=market), None
    if form.is_valid():
        with shown_in(form):
            summary, form = take_replies(form.cleaned_data["source"], actor=user), RepliesForm(market=market)
    is_closed = Q(resolver__isnull=False) | Q(is_superseded=True)
    breaks = breaks_for(user).order_by(Case(When(is_closed, then=1), default=0), "-pk")
    context = {"form": form, "summary": summary, "market": market, "page": page_of(request, breaks)}
    return render(request, "settlement/replies.html", context)


def resolve(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request, Role.DEPOSITORY, Role.EXCHANGE)
    reply = get_object_or_404(breaks_for(user), pk=id)
    form = ResolutionForm(posted(request), market=reply.market)
    if form.is_valid():
        resolve_break(reply, actor=user, **form.cleaned_data)
        messages.success(request, _("Quedó registrado."))
        return redirect("replies")
    title = _("Diferencia en %(reference)s") % {"reference": reply.reference}
    submit, back = _("Dar por resuelta"), reverse("replies")
    return form_page(request, form, title=title, lead=reply.cause, submit=submit, cancel_url=back)


urlpatterns = [
    path("liquidacion/respuestas/", replies, name="replies"),
    path("liquidacion/diferencias/<int:id>/", resolve, name="resolve_break"),
]
