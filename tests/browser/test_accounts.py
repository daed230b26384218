from base64 import b32decode
from urllib.parse import urlsplit

import pytest
from django_otp.oath import totp
from playwright.sync_api import expect

from tests.support.accessibility import assert_usable
from tests.support.browsing import screenshot
from tests.support.people import PASSWORD


def look(page, name):
    screenshot(page, f"accounts-{name}")
    assert_usable(page)


@pytest.mark.slow
def test_an_invited_manager_opens_an_account_enrols_and_comes_back_with_a_recovery_code(demo, visit):
    page = visit()
    page.goto(urlsplit(demo.run("invite", "BVL", "jefatura@example.org").stdout.strip()).path)
    typed = {"first_name": "Jefatura", "last_name": "Ficticia", "username": "jefatura"}
    for name, value in (typed | {"new_password": PASSWORD, "repeated_password": PASSWORD}).items():
        page.locator(f"[name={name}]").fill(value)
    look(page, "invitation")
    page.get_by_role("button", name="Abrir la cuenta").click()

    page.locator(".account-menu summary").click()
    page.get_by_role("link", name="Mi cuenta").click()
    page.get_by_role("link", name="Activar").click()
    look(page, "enrolment")
    key = b32decode(page.locator("#key").inner_text().replace(" ", ""))
    page.get_by_role("textbox", name="Código").fill(f"{totp(key):06}")
    page.keyboard.press("Enter")
    recovery_code = page.locator("#codes li").first.inner_text()
    page.get_by_role("link", name="Ya los guardé").click()
    look(page, "account")

    page.locator(".account-menu summary").click()
    page.get_by_role("button", name="Cerrar sesión").click()
    look(page, "sign-in")
    page.goto("/usuarios/")
    page.locator("[name=username]").fill("jefatura")
    page.locator("[name=password]").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_role("textbox", name="Código").fill(recovery_code)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Usuarios")
    look(page, "users")
    page.get_by_role("link", name="Notificaciones sin leer").click()
    expect(page.get_by_text("Se usó un código de recuperación")).to_be_visible()
    look(page, "notices")
