from typing import Any

from drf_spectacular.openapi import AutoSchema

from brokers.api.serializers import ErrorSerializer


class EndpointSchema(AutoSchema):
    """Any operation can answer with the one error shape."""

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        error = self.resolve_serializer(ErrorSerializer, direction).ref
        refusal = {"description": "Nothing was changed.", "content": {"application/json": {"schema": error}}}
        return super()._get_response_bodies(direction) | {"4XX": refusal}
