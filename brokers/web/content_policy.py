"""This middleware sets the Content-Security-Policy header, as django-csp's does."""

from functools import cached_property

from csp.constants import HEADER
from csp.middleware import CSPMiddleware
from csp.utils import build_policy
from django.http import HttpRequest, HttpResponseBase


class ContentPolicyMiddleware(CSPMiddleware):
    """Only a page can change the policy, so JSON gets one that is built once and not for every order."""

    @cached_property
    def _usual_policy(self) -> str:
        return build_policy()

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        if response.get("Content-Type") != "application/json":
            return super().process_response(request, response)
        response[HEADER] = self._usual_policy
        return response
