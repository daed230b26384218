from collections.abc import Callable

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from brokers.domain.access import market_of
from brokers.forms.users import UserForm
from brokers.lib.text import Text, fill
from brokers.selectors.second_factor_requirements import sets_requirements
from brokers.selectors.users import invitations_managed_by, users_managed_by, with_lock_outs
from brokers.services import users as services
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted, shown_in
from brokers.web.pages.listing import page_of, sorted_by

COLUMNS = {"usuario": "username", "rol": "role", "entidad": "broker__code", "ingreso": "last_login"}


@require_safe
def users(request: HttpRequest) -> HttpResponse:
    manager = signed_in(request)
    managed = with_lock_outs(users_managed_by(manager))
    context = {
        "page": page_of(request, sorted_by(request, managed, COLUMNS, default="usuario")),
        "invitations": invitations_managed_by(manager),
        "sets_requirements": sets_requirements(manager),
        # The demo sends no mail, so it shows what the mail would have said.
        "shows_links": settings.PRORRATA_DEMO,
    }
    return render(request, "users/list.html", context)


def one_user(request: HttpRequest, id: int) -> HttpResponse:
    manager = signed_in(request)
    user = get_object_or_404(with_lock_outs(users_managed_by(manager)), pk=id)
    form = UserForm(posted(request), market=market_of(manager), user=user)
    if form.is_valid():
        with shown_in(form):
            services.change_user(user, actor=manager, **form.cleaned_data)
            messages.success(request, fill(_("Se guardaron los datos de %(name)s."), name=user))
            if email := user.unconfirmed_email:
                messages.info(
                    request, fill(_("%(email)s regirá cuando su titular lo confirme."), email=email)
                )
            return redirect("users")
    return render(request, "users/detail.html", {"member": user, "form": form})


def _action(service: Callable[..., None], done: Text) -> Callable[..., HttpResponse]:
    @require_POST
    def view(request: HttpRequest, id: int) -> HttpResponse:
        manager = signed_in(request)
        user = get_object_or_404(users_managed_by(manager), pk=id)
        service(user, actor=manager)
        messages.success(request, fill(done, user=user))
        return redirect("user", id)

    return view


deactivate = _action(services.deactivate_user, _("Desactivó a %(user)s."))
reactivate = _action(services.reactivate_user, _("Reactivó a %(user)s."))
unlock = _action(services.unlock_user, _("%(user)s puede volver a intentar su ingreso."))
reset_second_factor = _action(services.reset_second_factor, _("Restableció el segundo factor de %(user)s."))
unlink_provider = _action(services.unlink_provider, _("Desvinculó a %(user)s de su proveedor de identidad."))

urlpatterns = [
    path("usuarios/", users, name="users"),
    path("usuarios/<int:id>/", one_user, name="user"),
    path("usuarios/<int:id>/desactivar/", deactivate, name="user_deactivate"),
    path("usuarios/<int:id>/reactivar/", reactivate, name="user_reactivate"),
    path("usuarios/<int:id>/desbloquear/", unlock, name="user_unlock"),
    path("usuarios/<int:id>/segundo-factor/", reset_second_factor, name="user_reset_second_factor"),
    path("usuarios/<int:id>/desvincular/", unlink_provider, name="user_unlink_provider"),
]
