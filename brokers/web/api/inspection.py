from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter
from rest_framework.permissions import SAFE_METHODS

from brokers.web.api.serializers import ErrorSerializer
from brokers.web.keyed_requests import HEADER, LONGEST_KEY

KEY = OpenApiParameter(
    HEADER,
    {"type": "string", "maxLength": LONGEST_KEY},
    "header",
    description=(
        "Your own name for this request, such as a UUID. Sent again to the same address with the same body, "
        "it gives the same answer and does nothing again. With another body it gives 409. "
        "A refused request does not use up its key."
    ),
)


class EndpointSchema(AutoSchema):
    """This adds the shape of errors to every operation's schema, and the idempotency key to every write."""

    def get_override_parameters(self) -> list[Any]:
        return [*super().get_override_parameters(), *([] if self.method in SAFE_METHODS else [KEY])]

    def get_operation(self, *arguments: Any, **options: Any) -> Any:
        if operation := super().get_operation(*arguments, **options):
            content = {
                "application/json": {"schema": self.resolve_serializer(ErrorSerializer, "response").ref}
            }
            operation["responses"]["4XX"] = {"description": "Nothing was changed.", "content": content}
        return operation
