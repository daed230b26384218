"""What happens to several series of an aviso at once reaches each person as one notice (SER-1)."""

from collections import defaultdict
from collections.abc import Sequence

from django.conf import settings
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from auctions.contract.write import HeldNotice, about
from auctions.domain import series as series_rules
from brokers.lib.text import fill, in_active_language
from brokers.models import User
from brokers.services.notices import notify


def send_joined(held: Sequence[HeldNotice]) -> None:
    """Send each person one notice for each subject, made only of those that were meant for that person."""
    by_subject: defaultdict[str, list[HeldNotice]] = defaultdict(list)
    for notice in held:
        by_subject[notice.subjects[settings.LANGUAGE_CODE]].append(notice)
    for notices in by_subject.values():
        notices.sort(key=lambda notice: notice.offering.pk)
        meant_for: defaultdict[User, list[int]] = defaultdict(list)
        for index, notice in enumerate(notices):
            for user in notice.users:
                meant_for[user].append(index)
        readers: defaultdict[tuple[int, ...], list[User]] = defaultdict(list)
        for user, indexes in meant_for.items():
            readers[tuple(indexes)].append(user)
        for chosen, users in readers.items():
            _send(users, [notices[index] for index in chosen])


def _send(users: list[User], notices: list[HeldNotice]) -> None:
    first, *others = series = list(dict.fromkeys(notice.offering for notice in notices))
    subject = fill(
        _("%(code)s (series %(names)s): %(subject)s") if others else "%(code)s: %(subject)s",
        code=first.code,
        names=", ".join(each.series_name for each in series),
        subject=lazy(in_active_language, str)(notices[0].subjects),
    )
    securities = [
        about(first.security),
        *(f"{each.security.name} ({each.security.symbol})" for each in others),
    ]
    body = lazy(_joined_body, str)(notices)
    notify(users, subject, body, path=first.get_absolute_url(), about=", ".join(securities))


def _joined_body(notices: list[HeldNotice]) -> str:
    """Return the text once if every series has the same, and otherwise each one's after its name."""
    bodies = [(notice.offering, in_active_language(notice.bodies)) for notice in notices]
    if len({body for _offering, body in bodies}) == 1:
        return bodies[0][1]
    return "\n\n".join(str(series_rules.about(offering, body)) for offering, body in bodies if body)
