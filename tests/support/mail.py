"""E-mail, as its recipients get it."""

import re

from django.conf import settings
from django.core import mail

from brokers.lib.periodic_tasks import PERIODIC_TASKS


def mail_sent():
    PERIODIC_TASKS["send_mail"].run()
    return mail.outbox


def link_mailed_to(address):
    latest = [message for message in mail_sent() if message.to == [address]][-1]
    return re.search(rf"{re.escape(settings.PRORRATA_URL)}(\S+)", latest.body)[1]
