from django.db import models
from django.urls import path
from rest_framework import generics, serializers


class Row(models.Model):
    price = models.DecimalField(max_digits=12, decimal_places=5)
    quantity = models.BigIntegerField()
    reference = models.CharField(max_length=100)

    class Meta:
        app_label = "bare"


class RowSerializer(serializers.ModelSerializer):
    class Meta:
        model = Row
        fields = ["id", "price", "quantity", "reference"]


urlpatterns = [path("rows/", generics.CreateAPIView.as_view(serializer_class=RowSerializer))]
