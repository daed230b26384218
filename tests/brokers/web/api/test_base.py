import io
from datetime import timedelta
from decimal import Decimal
from urllib.parse import parse_qs, urlsplit

import pytest
from django.forms import model_to_dict

from brokers.lib import clock
from brokers.models import Token
from brokers.selectors.tokens import token_with_secret
from brokers.services.tokens import issue_token
from brokers.web.api.codec import ExactJsonParser, encode
from tests.support.api import Api, problems


def test_a_call_costs_one_query_to_know_user_market_and_broker(lima, django_assert_num_queries):
    api = Api(lima.broker)
    with django_assert_num_queries(1):
        response = api.post("tokens/", {})
        assert response.wsgi_request.user.broker.code == "BVL2"
    assert problems(response) == [("name", None)]


@pytest.mark.parametrize("role", ["broker", "exchange"])
def test_the_prepared_query_loads_what_the_orm_would(lima, role):
    def loaded(token):
        rows = (token, token.user, token.user.market, token.user.broker)
        return [row and model_to_dict(row) for row in rows]

    secret = Api(getattr(lima, role)).secret
    assert loaded(token_with_secret(secret)) == loaded(Token.objects.get())


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer prt_unknown", "Basic YTpi", "Bearer ñ"])
def test_a_call_without_a_good_token_is_challenged(db, header):
    response = Api().get("tokens/", HTTP_AUTHORIZATION=header)
    assert problems(response, 401) == [(None, None)]
    assert response["WWW-Authenticate"] == "Bearer"


def test_a_token_dies_when_it_expires_or_its_user_is_deactivated(lima):
    api = Api(lima.broker)
    with clock.fixed_at(api.token.expires_at - timedelta(seconds=1)):
        assert api.get("tokens/").status_code == 200
    with clock.fixed_at(api.token.expires_at):
        assert api.get("tokens/").json()["message"] == "El token venció."
    lima.broker.is_active = False
    lima.broker.save()
    assert api.get("tokens/").status_code == 401


def test_a_token_is_shown_once_stored_hashed_and_revoked_only_by_its_owner(lima):
    api = Api(lima.broker)
    made = api.post("tokens/", {"name": "Mesa", "days": 366}).json()
    assert made["token"] not in str(list(Token.objects.values())) + api.get("tokens/").content.decode()
    assert Token.objects.get(pk=made["id"]).expires_at == api.token.expires_at
    holder = Api(HTTP_AUTHORIZATION=f"Bearer {made['token']}")
    assert Api(lima.colleague).delete(f"tokens/{made['id']}/").status_code == 404
    assert holder.get("tokens/").status_code == 200
    assert api.delete(f"tokens/{made['id']}/").status_code == 204
    assert holder.get("tokens/").json()["message"] == "El token fue revocado."


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"[]",
        b"null",
        b'{"name": "a\\u0000"}',
        b'{"name": "\\ud800"}',
        b'{"\\udfff": 1}',
        b'{"name": "\xf1"}',
        b'{"name": "a", "name": "b"}',
        b'{"name": "a", "days": NaN}',
        b'{"name": "a", "days": 1e999999999}',
        b'{"name": "a", "dais": 1}',
        pytest.param(b'{"name": "a", "days": ' + b"9" * 5000 + b"}", id="long number"),
        pytest.param(b"[" * 100_000, id="deep"),
        pytest.param(b'{"name":' + b"[" * 20 + b"]" * 20 + b"}", id="nested"),
    ],
)
def test_a_bad_body_is_refused_in_the_one_shape(lima, body):
    assert len(problems(Api(lima.broker).post("tokens/", body, content_type="application/json"))) == 1
    assert Token.objects.count() == 1


def test_numbers_stay_exact_both_ways():
    numbers = ExactJsonParser().parse(io.BytesIO(b"[0.1, 99.123456789012345678, 1e-07, 2E3, 7]"))
    assert list(map(str, numbers)) == ["0.1", "99.123456789012345678", "0.0000001", "2000", "7"]
    assert encode([Decimal("1E+3"), Decimal("6.250")]) == b'["1000","6.250"]'


def test_every_kind_of_failure_has_the_one_shape(lima, settings):
    api = Api(lima.broker)
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 100
    failures = {
        "not_found": api.post("tokens", {"name": "a"}),
        "method_not_allowed": api.put("tokens/"),
        "unsupported_media_type": api.post("tokens/", "name=a", content_type="text/plain"),
        "too_large": api.post("tokens/", {"name": "a" * 200}),
        "refused": api.get("tokens/?search=%00"),
    }
    for code, response in failures.items():
        assert response.json().keys() == {"code", "message", "problem_count", "problems"}
        assert response.json()["code"] == code
    assert "POST" in failures["method_not_allowed"]["Allow"]
    assert "terminan en «/» o en una extensión" in failures["not_found"].json()["message"]


def test_messages_follow_the_header_and_otherwise_the_user(lima):
    lima.broker.language = "en"
    lima.broker.save()
    api = Api(lima.broker)
    assert api.post("tokens/", {}).json()["message"] == "This field is required."
    spanish = api.post("tokens/", {}, HTTP_ACCEPT_LANGUAGE="es")
    assert spanish.json()["message"].startswith("Este campo es ")


def test_a_runaway_caller_is_throttled_alone(lima, settings):
    settings.PRORRATA_API_RATE = 0.15
    api = Api(lima.broker)
    assert api.get("tokens/").status_code == 200
    refused = api.get("tokens/")
    assert (refused.status_code, refused.json()["code"]) == (429, "throttled")
    assert int(refused["Retry-After"]) >= 1
    assert Api(lima.broker).get("tokens/").status_code == 200


def test_pages_miss_and_repeat_nothing_among_ties_and_newcomers(lima):
    api = Api(lima.broker)
    with clock.fixed_at(clock.now()):
        for number in range(6):
            issue_token(actor=lima.broker, name=str(number))
    first = api.get("tokens/?page_size=2").json()
    issue_token(actor=lima.broker, name="later")
    names = [token["name"] for token in first["results"] + api.every(first["next"])]
    assert sorted(names) == [*"012345", "Pruebas"]


def test_a_changed_cursor_or_a_bad_size_is_refused(lima):
    api = Api(lima.broker)
    issue_token(actor=lima.broker, name="second")
    (cursor,) = parse_qs(urlsplit(api.get("tokens/?page_size=1").json()["next"]).query)["cursor"]
    for bad in (cursor[::-1], "x", "ñ", "===="):
        assert problems(api.get("tokens/", {"cursor": bad})) == [("cursor", None)]
    for bad in ("0", "1001", "-1", "²"):
        assert problems(api.get("tokens/", {"page_size": bad})) == [("page_size", None)]
