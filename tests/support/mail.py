"""E-mail, as its recipients get it."""

import re

from django.conf import settings
from django.core import mail

from brokers.chores import CHORES


def mail_sent():
    CHORES["send_mail"].run()
    return mail.outbox


def link_mailed_to(address):
    latest = [message for message in mail_sent() if message.to == [address]][-1]
    return re.search(rf"{re.escape(settings.PRORRATA_URL)}(\S+)", latest.body)[1]
