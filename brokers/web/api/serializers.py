"""Serializers only write answers. Input goes through the page's form."""

from decimal import Decimal

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from brokers.lib.database.fields import ExactDecimalField

DECIMAL_TEXT = {"type": "string", "format": "decimal", "example": "6.25"}


@extend_schema_field(DECIMAL_TEXT)
class ExactDecimal(serializers.Field):
    def to_representation(self, value: Decimal | int | str) -> str:
        return format(Decimal(value), "f")


class RowSerializer(serializers.ModelSerializer):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        ExactDecimalField: ExactDecimal,
    }


class ProblemSerializer(serializers.Serializer):
    field = serializers.CharField(allow_null=True, help_text="The field or parameter at fault.")
    rule = serializers.CharField(allow_null=True, help_text="The id of the rule broken, such as LIM-5.")
    row = serializers.IntegerField(allow_null=True, help_text="The row at fault, in an uploaded file.")
    message = serializers.CharField()


class AnswerSerializer(serializers.Serializer):
    value = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]


class QuestionSerializer(serializers.Serializer):
    key = serializers.CharField(
        help_text="Send the file again with `answers`: this key and a choice's value."
    )
    row = serializers.IntegerField(allow_null=True, help_text="The header's row, or the first row in doubt.")
    message = serializers.CharField()
    choices = AnswerSerializer(many=True)


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="One word for each HTTP status, such as `refused`.")
    message = serializers.CharField(help_text="The first problem, in the caller's language.")
    problem_count = serializers.IntegerField(help_text="How many there are. The first 1,000 are listed.")
    problems = ProblemSerializer(many=True)
    questions = QuestionSerializer(
        many=True, required=False, help_text="The problems of an uploaded table that an answer would solve."
    )
