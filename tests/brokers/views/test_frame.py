from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from django.contrib import messages
from django.http import HttpResponse
from django.template import engines
from django.urls import path

from brokers.lib import clock
from brokers.lib.refusals import Conflict, Forbidden, Refusal
from brokers.models import Role
from brokers.web import dashboard
from brokers.web.dashboard import Task
from config import urls
from config.urls import handler400, handler403, handler404, handler500  # noqa: F401
from tests.support.clients import HTMX, client_for

FAULTS = {"refusal": Refusal, "forbidden": Forbidden, "conflict": Conflict}


def fail(request, kind):
    raise FAULTS[kind]("<i>Muy tarde</i>", rule="LIM-5") if kind in FAULTS else RuntimeError("secret")


def save(request):
    messages.success(request, "Guardado")
    return HttpResponse("<p>fragment</p>")


urlpatterns = [path("fail/<kind>/", fail), path("save/", save), *urls.urlpatterns]
pytestmark = pytest.mark.urls(__name__)


@pytest.mark.parametrize(("kind", "status"), [("refusal", 400), ("forbidden", 403), ("conflict", 409)])
def test_an_uncaught_refusal_is_a_page_or_a_message(db, client, kind, status):
    page, message = client.get(f"/fail/{kind}/"), client.get(f"/fail/{kind}/", headers=HTMX)
    for response in (page, message):
        assert response.status_code == status
        assert '&lt;i&gt;Muy tarde&lt;/i&gt; <a class="rule" href="/reglas/LIM-5/"' in response.text
    assert ("<html" in page.text, "<html" in message.text) == (True, False)


def test_errors_get_the_portals_own_pages(db):
    client = client_for(None, raise_request_exception=False, enforce_csrf_checks=True)
    crash = client.get("/fail/crash/")
    assert (crash.status_code, "secret" in crash.text) == (500, False)
    assert "El portal tuvo un error" in crash.text
    assert "No encontramos esa página" in client.get("/nada/").text
    assert "El formulario venció" in client.post("/save/").text
    assert client.get("/panel/", headers={"Host": "elsewhere.invalid"}).status_code == 400


def test_the_policy_allows_nothing_inline_or_foreign(db, client):
    directives = client.get("/ingresar/")["Content-Security-Policy"].split("; ")
    assert "default-src 'self'" in directives
    assert {source for directive in directives for source in directive.split()[1:]} == {
        "'self'",
        "'none'",
        "data:",
    }


def test_a_message_goes_out_with_the_fragment_and_only_once(db, client):
    assert "Guardado" in client.post("/save/", headers=HTMX).text
    assert "Guardado" not in client.get("/ingresar/").text


def test_after_a_lost_session_the_way_back_is_to_the_page_not_the_action(db, client):
    response = client.post("/notificaciones/1/leer/", headers={"Referer": "http://testserver/cuenta/?a=1"})
    assert response.url == "/ingresar/?next=%2Fcuenta%2F%3Fa%3D1"


def test_the_dashboard_opens_on_the_roles_most_pressing_task(lima, monkeypatch):
    soon = clock.now() + timedelta(hours=1)
    tasks = [
        Task("sin plazo", "/", "Ver"),
        Task("mañana", "/", "Ver", deadline=soon + timedelta(days=1)),
        Task("pronto", "/", "Ver", deadline=soon),
        Task("urgente", "/", "Ver", is_urgent=True),
    ]
    monkeypatch.setattr(dashboard, "TASK_FINDERS", [])
    dashboard.register_tasks(lambda user: tasks, roles=(Role.EXCHANGE,))
    shown = client_for(lima.exchange).get("/panel/").text
    assert (
        shown.index(">urgente<")
        < shown.index(">pronto<")
        < shown.index(">mañana<")
        < shown.index(">sin plazo<")
    )
    assert "Está al día" in client_for(lima.broker).get("/panel/").text


def test_a_list_sorts_and_shrugs_off_nonsense(lima):
    lima.broker.manages_users = True
    lima.broker.save()
    client, by_name = client_for(lima.broker), [lima.broker, lima.colleague]
    assert 'href="/usuarios/"' not in client_for(lima.colleague).get("/panel/").text
    nonsense = client.get("/usuarios/?orden=password&pagina=x")
    assert list(nonsense.context["page"]) == by_name
    assert 'href="/usuarios/?orden=-usuario"' in nonsense.text
    assert 'href="/usuarios/" aria-current="page"' in nonsense.text
    assert list(client.get("/usuarios/?orden=-usuario&pagina=99").context["page"]) == by_name[::-1]


@pytest.mark.parametrize(
    ("source", "in_lima", "in_santiago"),
    [
        ("{{ n|number:m }}", "1,234.565", "1.234,565"),
        ("{% percent n m places=2 %}", "1,234.57 %", "1.234,57 %"),
        ("{% money n 'USD' m %}", "US$ 1,234.57", "US$ 1.234,57"),
        ("{{ 0|number:m }} {{ None|number:m }}", "0 —", "0 —"),
        ("{{ at|day:m }} {{ at|hour:m }}", "01/01/2026 23:00", "02/01/2026 01:00"),
        ("{{ at|exact_moment:m }}", "01/01/2026 23:00:05 (Lima)", "02/01/2026 01:00:05 (Santiago)"),
    ],
)
def test_figures_follow_the_market(lima, santiago, source, in_lima, in_santiago):
    values = {"n": Decimal("1234.565"), "at": datetime(2026, 1, 2, 4, 0, 5, tzinfo=UTC)}
    template = engines["django"].from_string(source)
    written = [template.render(values | {"m": cast.market}).replace("\xa0", " ") for cast in (lima, santiago)]
    assert written == [in_lima, in_santiago]
