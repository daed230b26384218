from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from brokers.domain.access import market_of
from brokers.forms.users import SecondFactorRequirementForm
from brokers.selectors.second_factor_requirements import group_labels, groups_of
from brokers.services.second_factor_requirements import lift_requirement, require_second_factor
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted


@require_safe
def requirements(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/requirements.html", {"groups": groups_of(signed_in(request))})


def require(request: HttpRequest, group: str) -> HttpResponse:
    manager = signed_in(request)
    label = group_labels(manager).get(group)
    if label is None:
        raise Http404
    form = SecondFactorRequirementForm(posted(request), market=market_of(manager))
    if form.is_valid():
        require_second_factor(group, actor=manager, **form.cleaned_data)
        messages.success(request, _("Ya se exige el segundo factor: %(group)s.") % {"group": label})
        return redirect("second_factor_requirements")
    return form_page(
        request,
        form,
        title=_("Exigir el segundo factor: %(group)s") % {"group": label},
        lead=_(
            "Rige de inmediato, también en las sesiones abiertas: quien no lo tenga no podrá hacer nada más "
            "en pantalla hasta activarlo. Evite hacerlo poco antes de un cierre."
        ),
        submit=_("Exigir"),
        cancel_url=reverse("second_factor_requirements"),
    )


@require_POST
def lift(request: HttpRequest, group: str) -> HttpResponse:
    lift_requirement(group, actor=signed_in(request))
    messages.success(request, _("Retiró la exigencia. Quien ya tiene un segundo factor lo conserva."))
    return redirect("second_factor_requirements")


urlpatterns = [
    path("usuarios/segundo-factor/", requirements, name="second_factor_requirements"),
    path("usuarios/segundo-factor/<slug:group>/exigir/", require, name="second_factor_require"),
    path("usuarios/segundo-factor/<slug:group>/retirar/", lift, name="second_factor_lift"),
]
