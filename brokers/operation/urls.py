from django.urls import path

from brokers.operation import health, metrics

urlpatterns = [
    path("healthz", health.health, name="healthz"),
    path("readyz", health.ready, name="readyz"),
    path("metrics", metrics.metrics, name="metrics"),
]
