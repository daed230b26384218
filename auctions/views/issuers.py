"""The exchange says which users act for each issuer. A colocador may read it, since a deal can need one."""

from collections.abc import Iterator

from django.contrib import messages
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from auctions.forms.issuer_users import IssuerUsersForm
from auctions.selectors.securities import issuers_of, unassigned_users
from auctions.services.securities import REGISTRARS, change_issuer
from auctions.web.filters import IssuerFilter
from brokers.lib.text import fill
from brokers.models import Role, User
from brokers.web.dashboard import Task
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted, shown_in
from brokers.web.pages.listing import page_of


@require_safe
def issuers(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, Role.EXCHANGE)
    active = Prefetch("officers", User.objects.filter(is_active=True).order_by("username"))
    filters = IssuerFilter(request.GET, issuers_of(user).prefetch_related(active))
    context = {"filters": filters.form, "page": page_of(request, filters.qs)}
    return render(request, "issuers/list.html", context | {"unassigned": unassigned_users(user)})


def issuer_users(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request, *((Role.EXCHANGE,) if request.method == "POST" else REGISTRARS))
    issuer = get_object_or_404(issuers_of(user), pk=id)
    form = IssuerUsersForm(posted(request), issuer=issuer)
    if form.is_valid():
        with shown_in(form):
            change_issuer(issuer, actor=user, officers=form.cleaned_data["officers"])
            messages.success(request, fill(_("Se guardaron los usuarios de %(name)s."), name=issuer.name))
            return redirect("issuers")
    context = {"issuer": issuer, "form": form, "has_users": issuer.officers.filter(is_active=True).exists()}
    return render(request, "issuers/users.html", context)


def users_to_assign(user: User) -> Iterator[Task]:
    for waiting in unassigned_users(user):
        title = fill(_("Asigne a %(user)s a su emisor"), user=waiting)
        yield Task(title, reverse("issuers"), _("Asignar"), _("Hasta entonces solo ve lo que ve el público."))


def lack_of_issuer(user: User) -> Iterator[Task]:
    if not user.issuers.exists():
        title = _("La bolsa aún no lo asigna a su empresa")
        yield Task(title, "", "", _("Hasta entonces solo ve lo que ve el público."))


urlpatterns = [
    path("emisores/", issuers, name="issuers"),
    path("emisores/<int:id>/usuarios/", issuer_users, name="issuer_users"),
]
