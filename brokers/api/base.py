from collections.abc import Sequence
from typing import Any, TypeVar

from django.db.models import QuerySet
from rest_framework.exceptions import NotAuthenticated, ParseError
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.access import market_of
from brokers.api.codec import BAD_CHARACTER
from brokers.forms.base import MarketForm
from brokers.models import Market, User

Form = TypeVar("Form", bound=MarketForm)


class Endpoint(GenericAPIView):
    # No docstring here: every endpoint without its own would show it in the schema.
    # A token is required unless `permission_classes = [IsAuthenticatedOrReadOnly]`.

    filterset_class: Any = None
    # The keys of a paged queryset: never null, and unique when taken together.
    ordering: Sequence[str] = ("pk",)

    @property
    def actor(self) -> User:
        if not isinstance(self.request.user, User):
            raise NotAuthenticated
        return self.request.user

    @property
    def own_market(self) -> Market:
        return market_of(self.actor)

    def initial(self, request: Request, *arguments: Any, **options: Any) -> None:
        super().initial(request, *arguments, **options)
        if "\x00" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            raise ParseError(BAD_CHARACTER)

    def form(self, form_class: type[Form], **options: Any) -> Form:
        """The page's own form, bound to this call's body. The market is the caller's unless given."""
        options["market"] = options.get("market") or self.own_market
        return form_class.from_json(self.request.data, self.request.FILES, **options)

    def cleaned(self, form_class: type[MarketForm], **options: Any) -> dict[str, Any]:
        return self.form(form_class, **options).cleaned_or_refused()

    def changes(self, form_class: type[MarketForm], **options: Any) -> dict[str, Any]:
        """For PATCH: only the fields that were sent."""
        form = self.form(form_class, **options)
        form.fields = {name: field for name, field in form.fields.items() if name in form.data}
        return form.cleaned_or_refused()

    def one(self, row: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(row).data, status)

    def paged(self, rows: QuerySet | Sequence[Any]) -> Response:
        """Filtered by `filterset_class`, cut by `ordering`, and written by `serializer_class`."""
        chosen: Any = self.filter_queryset(rows) if isinstance(rows, QuerySet) else rows
        page = self.paginate_queryset(chosen)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def get_queryset(self) -> Any:
        """Only tells the schema which model the filters are of. Rows come from selectors."""
        model = self.filterset_class.Meta.model if self.filterset_class else Market
        return model._default_manager.none()
