"""These helpers read e-mail as its recipients get it."""

import re

from django.conf import settings
from django.core import mail

from brokers.lib.periodic_tasks import PERIODIC_TASKS


def mail_sent():
    """Send the queued e-mail, and return the whole outbox."""
    PERIODIC_TASKS["send_mail"].run()
    return mail.outbox


def link_mailed_to(address):
    """Return the path of the portal link in the latest message to this address."""
    latest = [message for message in mail_sent() if message.to == [address]][-1]
    return re.search(rf"{re.escape(settings.PRORRATA_URL)}(\S+)", latest.body)[1]
