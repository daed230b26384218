import gc
import importlib
import json
import pkgutil
import secrets
from collections.abc import Iterator
from datetime import timedelta
from types import ModuleType
from typing import Any

from django.apps import apps
from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.core.management.base import BaseCommand, CommandError
from django.db import transaction
from django.utils.module_loading import module_has_submodule

from auctions.samples.stage import Stage
from brokers.models import Market, Notice, User
from brokers.services.tokens import issue_token

TOKEN_DAYS = 365
STILL_NEWS = timedelta(days=1)


class Command(BaseCommand):
    help = "Loads the demo's fictitious market, once, and writes its accounts to demo.json."

    @transaction.atomic
    def handle(self, *arguments: Any, **options: Any) -> None:
        if not settings.PRORRATA_DEMO:
            raise CommandError("Only `prorrata demo` loads the sample market.")
        if Market.objects.exists():
            return
        password = secrets.token_urlsafe(12)
        stage = Stage(make_password(password))
        # Nearly all that loading allocates is freed at once, so looking for cycles only delays the start.
        gc.disable()
        try:
            for module in sorted(_builders(), key=lambda each: not getattr(each, "GOES_FIRST", False)):
                module.build(stage)
        finally:
            gc.enable()
            stage.release_clock()
        Notice.objects.update(emailed_at=stage.loaded_at)
        Notice.objects.filter(created_at__lt=stage.loaded_at - STILL_NEWS).update(read_at=stage.loaded_at)
        _write_accounts(password)


def _builders() -> Iterator[ModuleType]:
    """Yield each module of each app's `samples` package that has a `build` function."""
    for app in apps.get_app_configs():
        if app.module and module_has_submodule(app.module, "samples"):
            package = importlib.import_module(f"{app.name}.samples")
            for found in pkgutil.iter_modules(package.__path__):
                module = importlib.import_module(f"{package.__name__}.{found.name}")
                if hasattr(module, "build"):
                    yield module


def _write_accounts(password: str) -> None:
    users = [
        {
            "username": user.username,
            "password": password,
            "token": issue_token(actor=user, name="Demostración", days=TOKEN_DAYS)[1],
            "role": user.role,
            "broker": user.broker.code if user.broker else None,
            "market": user.market_id,
        }
        for user in User.objects.exclude(role="").select_related("broker", "market").order_by("pk")
    ]
    path = settings.PRORRATA_HOME / "demo.json"
    path.touch(mode=0o600)
    path.write_text(json.dumps({"users": users}, indent=2))
