"""All e-mail leaves through one outbox, so no request waits for the mail server.

A message that the server puts off (4xx) is tried again for five days. One that it refuses for good (5xx) is
given up at once. Either way, whoever can mend the address is told when a message is given up.
"""

import logging
import time
from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.lib.characters import in_reading_order
from brokers.lib.text import Text
from brokers.models import Notice, OutgoingMail
from brokers.services.failures import Subject, clear_failures, failures_of, is_waiting, record_failure
from brokers.services.undelivered_mail import report_undelivered

logger = logging.getLogger(__name__)
MAIL_TASK = "send_mail"
SERVER = "server"
BATCH = 200
# The worker that sends also renders documents.
BUDGET_SECONDS = 10
# The waits double from a minute up to the longest, so these attempts span five days.
MOST_ATTEMPTS = 38
LONGEST_WAIT_MINUTES = 240
LONGEST_SUBJECT = 200


def queue_mail(
    address: str, language: str, subject: Text, body: Text, *, path: str = "", about: str = ""
) -> None:
    with translation.override(language):
        link = settings.PRORRATA_URL + path if path else ""
        context = {"subject": subject, "about": about, "body": body, "link": link}
        text = in_reading_order(render_to_string("mail/message.txt", context))
        title = in_reading_order(f"{subject} · {about}" if about else str(subject))
        # A line break in a user's text would start a header of their choosing.
        one_line = " ".join(title.split())[:LONGEST_SUBJECT]
    OutgoingMail.objects.create(address=address, subject=one_line, body=text, due_at=clock.now())


def send_mail() -> None:
    _queue_notices()
    due = list(OutgoingMail.objects.filter(due_at__lte=clock.now()).order_by("attempts", "pk")[:BATCH])
    if not due:
        if not OutgoingMail.objects.exists():
            _note_server_works()
        return
    stop_at = time.monotonic() + BUDGET_SECONDS
    connection = get_connection()
    try:
        for mail in due:
            connection.open()
            _send(mail, connection)
            if time.monotonic() > stop_at:
                break
    except OSError as error:
        logger.warning("The mail server cannot be reached (%s); mail waits", type(error).__name__)
        _note_server_fails(error)
    finally:
        _hang_up(connection)


def _queue_notices() -> None:
    notices = list(Notice.objects.filter(emailed_at=None).select_related("user").order_by("pk")[:BATCH])
    if not notices:
        return
    with transaction.atomic():
        for notice in notices:
            user = notice.user
            if user.email and user.is_active:
                with translation.override(user.language):
                    queue_mail(
                        user.email,
                        user.language,
                        notice.subject,
                        notice.body,
                        path=notice.path,
                        about=notice.about,
                    )
        Notice.objects.filter(pk__in=[notice.pk for notice in notices]).update(emailed_at=clock.now())


def _send(mail: OutgoingMail, connection: BaseEmailBackend) -> None:
    headers = {"Auto-Submitted": "auto-generated"}
    try:
        EmailMessage(
            mail.subject, mail.body, to=[mail.address], headers=headers, connection=connection
        ).send()
    except (OSError, ValueError) as error:
        logger.warning("Mail %s failed at attempt %s (%s)", mail.pk, mail.attempts + 1, type(error).__name__)
        _hang_up(connection)
        code, is_servers_fault = _read_refusal(error)
        is_final = not is_servers_fault and (code is None or code >= 500)
        if is_final or mail.attempts + 1 >= MOST_ATTEMPTS:
            _give_up(mail, f"SMTP {code}" if code else type(error).__name__)
        else:
            _postpone(mail)
        if is_servers_fault:
            _note_server_fails(error)
    else:
        mail.delete()
        _note_server_works()


def _read_refusal(error: Exception) -> tuple[int | None, bool]:
    """Return the server's reply code, if it gave one, and whether other messages would fail as well."""
    if isinstance(error, SMTPRecipientsRefused):
        code, text = next(iter(error.recipients.values()), (None, b""))
        # A server that is closing, wants a password or will not relay for us says so of any recipient.
        return code, code in (421, 530) or text.startswith(b"5.7.")
    if isinstance(error, SMTPDataError):
        return error.smtp_code, error.smtp_code < 500
    return getattr(error, "smtp_code", None), not isinstance(error, ValueError)


def _note_server_fails(error: Exception) -> None:
    """Show the failure on the dashboard. Send no notice, which would be more mail that could fail."""
    if not is_waiting(failures_of(MAIL_TASK).get(SERVER)):
        record_failure(MAIL_TASK, SERVER, Subject(_("El correo no está saliendo")), error, notifies=False)


def _note_server_works() -> None:
    clear_failures(failures_of(MAIL_TASK).values(), notifies=False)


def _postpone(mail: OutgoingMail) -> None:
    mail.due_at = clock.now() + timedelta(minutes=min(2**mail.attempts, LONGEST_WAIT_MINUTES))
    mail.attempts += 1
    mail.save()


@transaction.atomic
def _give_up(mail: OutgoingMail, reason: str) -> None:
    logger.error("Mail %s to %r was given up (%s)", mail.pk, mail.address, reason)
    report_undelivered(mail.address, reason)
    mail.delete()


def _hang_up(connection: BaseEmailBackend) -> None:
    with suppress(OSError):
        connection.close()
