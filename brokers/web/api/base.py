from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from rest_framework.exceptions import NotAuthenticated, ParseError
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.domain.access import market_of
from brokers.models import Market, User
from brokers.web.api.codec import BAD_CHARACTER
from brokers.web.forms.base import MarketForm
from brokers.web.keyed_requests import call_once, header_key

Form = TypeVar("Form", bound=MarketForm)


class Endpoint(GenericAPIView):
    # No docstring here: every endpoint without its own would show it in the schema.
    # A token is required unless `permission_classes = [IsAuthenticatedOrReadOnly]`.

    filterset_class: Any = None
    # The keys of a paged queryset: never null, and unique when taken together.
    ordering: Sequence[str] = ("pk",)
    # Every write takes an `Idempotency-Key`, which is stored in one transaction around its handler.
    # Set this where running twice is harmless, and a transaction that long would hold others up.
    is_safe_to_repeat = False
    # Set this where the service stores the key with what it writes, as orders do.
    stores_its_key = False

    @property
    def actor(self) -> User:
        if not isinstance(self.request.user, User):
            raise NotAuthenticated
        return self.request.user

    @property
    def own_market(self) -> Market:
        return market_of(self.actor)

    def setup(self, request: HttpRequest, *arguments: Any, **options: Any) -> None:
        super().setup(request, *arguments, **options)
        self.http_request = request  # The framework replaces `self.request` with its own wrapper.

    def initial(self, request: Request, *arguments: Any, **options: Any) -> None:
        super().initial(request, *arguments, **options)
        if "\x00" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            raise ParseError(BAD_CHARACTER)
        method = str(request.method).lower()
        is_write = request.method not in SAFE_METHODS and method in self.http_method_names
        if is_write and hasattr(self, method) and not self.stores_its_key:
            # The framework looks the handler up next, now that the caller is known.
            setattr(self, method, partial(self._write, getattr(self, method)))

    def delay_deadline(self, **path: Any) -> AbstractContextManager[object]:
        """Return what keeps a deadline waiting for this write. It is entered before any transaction."""
        return nullcontext()

    def _write(self, handler: Callable[..., Any], request: Request, **path: Any) -> HttpResponse:
        def rendered() -> HttpResponse:
            response = self.finalize_response(request, handler(request, **path))
            return response.render() if isinstance(response, Response) else response

        with self.delay_deadline(**path):
            if not (isinstance(request.user, User) and header_key(self.http_request)):
                return handler(request, **path)
            return call_once(
                self.http_request, self.actor, rendered, is_safe_to_repeat=self.is_safe_to_repeat
            )

    def form(self, form_class: type[Form], **options: Any) -> Form:
        """Bind a page's form to this call's body. The market is the caller's unless one is given."""
        options["market"] = options.get("market") or self.own_market
        return form_class.from_json(self.request.data, self.request.FILES, **options)

    def cleaned(self, form_class: type[MarketForm], **options: Any) -> dict[str, Any]:
        return self.form(form_class, **options).cleaned_or_refused()

    def changes(self, form_class: type[MarketForm], **options: Any) -> dict[str, Any]:
        """Return the cleaned values of only the fields that a PATCH sent."""
        form = self.form(form_class, **options)
        form.fields = {name: field for name, field in form.fields.items() if name in form.data}
        return form.cleaned_or_refused()

    def one(self, row: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(row).data, status)

    def paged(self, rows: QuerySet | Sequence[Any]) -> Response:
        """Return one page of the rows, using `filterset_class`, `ordering` and `serializer_class`."""
        chosen: Any = self.filter_queryset(rows) if isinstance(rows, QuerySet) else rows
        page = self.paginate_queryset(chosen)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def get_queryset(self) -> Any:
        """Return no rows, only the model that the schema needs for the filters. Rows come from selectors."""
        model = self.filterset_class.Meta.model if self.filterset_class else Market
        return model._default_manager.none()
