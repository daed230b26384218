"""This module gives valid terms for every procedure."""

from datetime import timedelta

from tests.support.remates import FRIDAY

OFFERED = 900


def usual_terms(floor, name):
    """Return what the procedure's aviso needs beyond the defaults of `Floor.draft`, for 900 shares."""
    at = floor.at
    remate = {"opens_at": at(9, 30), "closes_at": at(15, day=FRIDAY)}
    terms = {
        "bvl_external_book": {
            "ends_on_exchange": True,
            "intentions_open_at": at(7),
            "intentions_close_at": at(8),
            "intentions_method": "Correo",
        },
        "bvl_p1": {"opens_at": at(15, 30), "closes_at": at(16), "base": 9},
        "bvp_auction": {"multiple": 1, "disclosure_ends_at": at(13, 30)},
        "bvp_remate": remate,
        "bvp_exchange_offer": remate
        | {"eligible": [{"isin": floor.security().isin, "ratio": 1, "denomination": 1}]},
        "bvrd_subscription": {"fixed_price": 10, "denomination": 1, "minimum_award": 1},
        "bcs_tender_offer": {
            "fixed_price": 10,
            "ends_on": at(9).date() + timedelta(days=1),
            "offeror": "Oferente Ficticia SpA",
            "offeror_tax_id": "99000001-8",
            "is_small": True,
            "prorata": "truncate_by_broker",
        },
    }
    return {"quantity": OFFERED, **terms.get(name, {})}
