import socket
import socketserver
import threading
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.models import Failure, Notice, OutgoingMail, User
from brokers.services.notices import notify
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.mail import mail_sent


class MailServer(socketserver.StreamRequestHandler):
    """This handler speaks just enough SMTP to accept every address but one."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.lower().startswith(b"data"):
                self.wfile.write(b"354 go on\r\n")
                self.server.accepted.append(b"".join(iter(self.rfile.readline, b".\r\n")))
            self.wfile.write(self.server.refusal + b"\r\n" if self.server.refused in line else b"250 ok\r\n")


def use_smtp(settings, port):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port


@pytest.fixture
def mail_server(settings):
    """Send e-mail to a local SMTP server, which refuses the address of Lima's broker."""
    with socketserver.TCPServer(("127.0.0.1", 0), MailServer) as server:
        server.accepted, server.refused, server.refusal = [], b"bvl-broker@", b"451 later"
        use_smtp(settings, server.server_address[1])
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_opening_a_notice_marks_it_read_for_its_owner_alone(lima):
    notify([lima.broker], "<b>Aviso</b> publicado", path="/cuenta/")
    notice, client = lima.broker.notices.get(), client_for(lima.broker)
    assert "&lt;b&gt;Aviso" in client.get("/notificaciones/?ver=sin-leer").text
    assert "&lt;b&gt;Aviso" in client.get("/panel/").text
    assert client_for(lima.rival).post(f"/notificaciones/{notice.pk}/leer/").status_code == 404
    assert client.post(f"/notificaciones/{notice.pk}/leer/", {"next": notice.path}).url == "/cuenta/"
    assert "Está al día" in client.get("/notificaciones/?ver=sin-leer").text


def test_marking_all_spares_what_came_after_the_page(lima):
    for subject in ("uno", "dos", "tres"):
        notify([lima.broker, lima.rival], subject)
    client_for(lima.broker).post(f"/notificaciones/{lima.broker.notices.all()[1].pk}/leer-anteriores/")
    api = Api(lima.broker)
    (unread,) = api.every("notices/?unread=true")
    assert unread["subject"] == "tres"
    words = ("1", "True", "0", "FALSE", "")
    assert [len(api.every(f"notices/?unread={word}")) for word in words] == [1, 1, 2, 2, 3]
    assert api.get("notices/?unread=si").status_code == 400
    assert Api(lima.rival).post(f"notices/{unread['id']}/read/").status_code == 404
    assert api.post("notices/read/").status_code == 204
    assert api.every("notices/?unread=true") == []
    assert lima.rival.notices.filter(read_at=None).count() == 3


def test_each_notice_is_mailed_once_in_its_readers_language(lima):
    client_for(lima.rival).post("/idioma/", {"language": "en"})
    notify([lima.broker, lima.rival], _("Cerrar sesión"), "A & B", path="/panel/")
    mail_sent()
    assert [message.subject for message in mail_sent()] == ["Cerrar sesión", "Sign out"]
    assert "A & B\n\nhttp://127.0.0.1:8000/panel/" in mail_sent()[0].body


def test_a_line_break_in_a_subject_starts_no_header(lima):
    notify([lima.broker], "Bonos\r\nBcc: otro@example.org")
    message = mail_sent()[0].message()
    assert (message["Subject"], message["Bcc"]) == ("Bonos Bcc: otro@example.org", None)


def test_a_deferred_address_holds_up_no_other_and_is_tried_again(lima, mail_server):
    lima.colleague.email = "no\nes un correo"
    lima.colleague.save()
    notify([lima.broker, lima.colleague, lima.rival], "Hola")
    mail_sent()
    assert [b"bvl-rival@" in message for message in mail_server.accepted] == [True]
    mail_server.refused = b"nobody"
    mail_sent()
    assert len(mail_server.accepted) == 1
    with time_machine.travel(timezone.now() + timedelta(minutes=2)):
        mail_sent()
    assert b"bvl-broker@" in mail_server.accepted[1]


def undelivered():
    return list(Notice.objects.filter(subjects__es="No se pudo entregar un correo"))


def test_a_message_refused_for_good_is_given_up_at_once_and_its_firm_is_told(lima, mail_server, caplog):
    mail_server.refusal = b"550 5.1.1 no such user"
    User.objects.update(manages_users=False)
    User.objects.filter(pk__in=[lima.colleague.pk, lima.rival.pk, lima.exchange.pk]).update(
        manages_users=True
    )
    for _twice in range(2):
        notify([lima.broker], "Orden a 6.25")
    mail_sent()
    mail_sent()
    assert (OutgoingMail.objects.count(), mail_server.accepted, caplog.text.count("given up")) == (0, [], 2)
    assert sorted(each.user_id for each in undelivered()) == sorted([lima.broker.pk, lima.colleague.pk])
    page = client_for(lima.colleague).get("/notificaciones/").text
    assert f"{lima.broker.email} no llegó (SMTP 550)" in page and "6.25" not in page


def test_whoever_sent_an_invitation_is_told_that_it_bounced(lima, mail_server):
    mail_server.refused, mail_server.refusal = b"nadie@", b"550 no"
    User.objects.filter(pk=lima.broker.pk).update(manages_users=True)
    answer = Api(lima.broker).post("invitations/", {"email": "nadie@example.org", "role": "broker"})
    assert answer.status_code == 201
    mail_sent()
    assert [each.user for each in undelivered()] == [lima.broker]


@pytest.mark.parametrize(
    ("refusal", "is_servers_fault"), [(b"451 later", False), (b"554 5.7.1 relay access denied", True)]
)
def test_a_message_that_may_yet_go_is_tried_for_five_days(lima, mail_server, refusal, is_servers_fault):
    mail_server.refusal = refusal
    notify([lima.broker], "Hola")
    started = tried_at = timezone.now()
    mail_sent()
    assert (Failure.objects.exists(), undelivered()) == (is_servers_fault, [])
    while waiting := OutgoingMail.objects.first():
        with clock.fixed_at(tried_at := waiting.due_at):
            mail_sent()
    assert (tried_at - started).days == 5
    assert lima.broker in [each.user for each in undelivered()]


def test_mail_waits_while_the_server_is_down(lima, settings):
    notify([lima.broker], "Hola")
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        use_smtp(settings, not_listening.getsockname()[1])
        mail_sent()
    assert OutgoingMail.objects.get().attempts == 0
