"""A person may type `6.5%` where the figure is a percentage, and nowhere else."""

from decimal import Decimal

from auctions.forms.securities import SecurityForm
from auctions.forms.terms import TermsForm
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.series import opened


def read(form, name):
    form.is_valid()
    return form.cleaned_data.get(name)


def test_a_rate_takes_the_sign_on_a_page_but_not_in_the_api(floor, lima):
    bond, _second = opened(floor)
    assert read(SecurityForm({"coupon_rate": "10.5 %"}, user=lima.colocador), "coupon_rate") == Decimal(
        "10.5"
    )
    terms = TermsForm({"base": "7%", "commission": "0.25%"}, offering=bond)
    assert (read(terms, "base"), read(terms, "commission")) == (7, Decimal("0.25"))
    order = {"price": "6.5%", "quantity": "10"}
    assert (
        "No es un número"
        not in client_for(lima.broker).post(f"/ofertas/{bond.code}/ordenes/nueva/", order).text
    )
    assert "No es un número" in Api(lima.broker).post(f"offerings/{bond.code}/orders/", order).text


def test_the_price_of_a_share_takes_none(floor):
    assert "base" in TermsForm({"base": "7%"}, offering=floor.draft()).errors
