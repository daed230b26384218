from django.db.models import QuerySet

from brokers.models import Notice, User


def notices_of(user: User) -> QuerySet[Notice]:
    return Notice.objects.filter(user=user)


def unread_notices(user: User) -> QuerySet[Notice]:
    return notices_of(user).filter(read_at=None)
