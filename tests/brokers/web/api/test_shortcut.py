import pytest

from tests.support.api import Api
from tests.support.clients import client_for

PROTECTIONS = ("Content-Security-Policy", "X-Frame-Options", "X-Content-Type-Options", "X-Request-ID")


@pytest.mark.parametrize(("path", "is_page"), [("investors/", False), ("docs/", True)])
def test_only_an_endpoint_skips_the_session_and_it_keeps_its_headers(lima, path, is_page):
    answer = Api(lima.broker).get(path)
    assert (answer.status_code, hasattr(answer.wsgi_request, "session")) == (200, is_page)
    assert [name for name in (*PROTECTIONS, "Content-Length", "Content-Language") if name not in answer] == []


def test_json_has_the_same_content_policy_as_a_page(lima, client):
    of_json, of_page = Api(lima.broker).get("investors/"), client.get("/ingresar/")
    directives = [set(each["Content-Security-Policy"].split("; ")) for each in (of_json, of_page)]
    assert directives[0] == directives[1] and "frame-ancestors 'none'" in directives[0]


def test_a_session_opens_no_endpoint(lima):
    assert client_for(lima.broker).get("/api/v1/investors/").status_code == 401
