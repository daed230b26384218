"""This script runs on a stored database. It counts the rows, and opens each offering as its regulator."""

import json
from collections import Counter
from decimal import Decimal
from itertools import cycle

from django.apps import apps
from django.conf import settings
from django.db import transaction

from auctions.models import Offering
from auctions.selectors.dossiers import is_dossier_ready
from brokers.models import User
from settlement.models import Trade
from settlement.services.statistics import summarise_offerings
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.dossiers import dossier_of, run_verify

TABS = ("", "ordenes/", "resultado/", "documentos/", "liquidacion/", "supervision/")


def use_test_clients():
    settings.ALLOWED_HOSTS, settings.CELERY_BROKER_URL = ["testserver"], ""
    settings.PRORRATA_API_RATE = settings.PRORRATA_API_PUBLIC_RATE = 10**6
    # Or each new client would index every static file.
    settings.WHITENOISE_AUTOREFRESH = True


@transaction.atomic
def report(opens_every_tab=True):
    """Print what the database holds. Looking leaves traces, which are rolled back.

    Unless `opens_every_tab`, each offering opens only one, and they take the tabs in turn.
    """
    use_test_clients()
    ours = (
        model
        for name in ("brokers", "auctions", "settlement")
        for model in apps.get_app_config(name).get_models()
    )
    rows = {model._meta.label: model.objects.count() for model in ours}
    offerings = Offering.objects.exclude(published_on=None).order_by("code")
    check_statistics()
    turns = cycle(TABS)
    found = {each.code: opened(each, TABS if opens_every_tab else [next(turns)]) for each in offerings}
    print(json.dumps({"rows": rows, "offerings": found}, indent=1))
    transaction.set_rollback(True)


def check_statistics():
    """Check that the statistics add up to the finished offerings' trades, with no step but the worker's."""
    traded, counted = Counter(), Counter()
    for trade in Trade.objects.filter(offering__phase="adjudicated"):
        traded[trade.market_id, trade.currency] += trade.standing().cash
    summarise_offerings(seconds=None)
    for row in Api().every("statistics/placements/"):
        counted[row["market"], row["currency"]] += Decimal(row["cash"]) + Decimal(row["exchanged"])
    assert (counted, len(counted) > 3) == (traded, True)


def opened(offering, tabs=TABS):
    regulator = User.objects.get(market=offering.market, role="regulator")
    client, api = client_for(regulator), Api(regulator)
    assert {client.get(offering.get_absolute_url() + tab).status_code for tab in tabs} == {200}
    if is_dossier_ready(offering):
        status, output = run_verify(dossier_of(offering, regulator))
        assert status == 0, output
    rounds = api.get(f"offerings/{offering.code}/result/").json()["rounds"]
    trades = api.every(f"trades/?offering={offering.code}")
    return " ".join(
        [
            offering.phase,
            *(f"{each['allocated']}@{each['cutoff']}" for each in rounds),
            *(each["cash"] for each in trades),
        ]
    )
