from http import HTTPStatus
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from brokers.domain.access import market_of
from brokers.forms.accounts import NamesForm, NewAccountForm
from brokers.forms.users import InvitationForm
from brokers.lib.refusals import Problem
from brokers.models import Invitation, User
from brokers.selectors.identity_providers import may_use_password, providers_of
from brokers.selectors.users import invitation_with_secret, invitations_managed_by, require_manager
from brokers.services import invitations as services
from brokers.services.provider_sign_in import Identity
from brokers.views.provider_sign_in import invited_identity
from brokers.views.sign_in import start_session
from brokers.web.pages.access import signed_in
from brokers.web.pages.errors import failure
from brokers.web.pages.forms import form_page, posted, shown_in


def invite(request: HttpRequest) -> HttpResponse:
    manager = signed_in(request)
    require_manager(manager)
    initial = {name: request.GET[name] for name in ("role", "broker") if name in request.GET}
    form = InvitationForm(posted(request), market=market_of(manager), actor=manager, initial=initial)
    if form.is_valid():
        with shown_in(form):
            sent = services.invite(actor=manager, **form.cleaned_data)
            messages.success(request, _("Invitó a %(email)s.") % {"email": sent.email})
            return redirect("users")
    return form_page(
        request,
        form,
        title=_("Invitar a un usuario"),
        lead=_("Recibirá por correo un enlace para abrir su cuenta."),
        submit=_("Enviar la invitación"),
        cancel_url=reverse("users"),
    )


@require_POST
def withdraw(request: HttpRequest, id: UUID) -> HttpResponse:
    manager = signed_in(request)
    services.withdraw_invitation(get_object_or_404(invitations_managed_by(manager), pk=id), actor=manager)
    messages.success(request, _("Retiró la invitación."))
    return redirect("users")


@never_cache
@sensitive_post_parameters()
def accept(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = invitation_with_secret(secret)
    if invitation is None:
        problems = [Problem(services.NO_LONGER_VALID)]
        return failure(request, HTTPStatus.NOT_FOUND, _("El enlace ya no sirve"), problems)
    identity = invited_identity(request, invitation)
    form = _account_form(request, invitation, identity)
    if form is not None and form.is_valid():
        with shown_in(form):
            user = services.accept_invitation(
                invitation,
                password=form.cleaned_data.get("new_password"),
                identity=identity,
                language=get_language(),
                **{name: form.cleaned_data[name] for name in form.field_order},
            )
            start_session(request, user, **({"provider": identity.provider.slug} if identity else {}))
            return redirect("dashboard")
    context = {
        "form": form,
        "invitation": invitation,
        "secret": secret,
        "identity": identity,
        "providers": providers_of(invitation),
    }
    return render(request, "accounts/invitation.html", context)


def _account_form(
    request: HttpRequest, invitation: Invitation, identity: Identity | None
) -> NamesForm | None:
    """Return the form that opens the account, or None if the visitor must first go to their provider."""
    user = User(email=invitation.email)
    if identity is None:
        return (
            NewAccountForm(posted(request), request=request, user=user)
            if may_use_password(invitation)
            else None
        )
    form = NamesForm(posted(request), request=request, user=user)
    form.initial = {"first_name": identity.first_name, "last_name": identity.last_name}
    return form


urlpatterns = [
    path("usuarios/invitar/", invite, name="invite"),
    path("usuarios/invitaciones/<uuid:id>/retirar/", withdraw, name="invitation_withdraw"),
    path("invitacion/<str:secret>/", accept, name="invitation"),
]
