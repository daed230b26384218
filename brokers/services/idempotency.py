"""A request is carried out once, however many times it is sent under the same key.

The API's `Idempotency-Key`, the hidden key of an action's page and an action's `key` argument all come here.
The key is stored in the transaction of the write itself, so after a crash there are both or neither, and a
second request waits for the first at the key's unique row. A refusal stores nothing and frees the key.

Orders follow the same rules, but store their key on their own row, which spares the rush a second insert.
"""

import hashlib
import json
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.db import transaction
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.lib.evidence.canonical import digest
from brokers.lib.refusals import Conflict
from brokers.models import IdempotentRequest

KEY_REUSED = _("Esa clave de idempotencia ya se usó para una solicitud distinta.")
ANSWER_GONE = _(
    "Esa solicitud ya se ejecutó y no se repite. "
    "Su respuesta caducó, o solo puede leerla el token que la envió."
)
ANSWERS_ARE_KEPT = timedelta(days=30)
NONCE_BYTES = 12


@dataclass(frozen=True)
class KeyedRequest:
    key: str
    scope: Sequence[object]  # Whose key it is, and for what. Equal keys in different scopes are unrelated.
    content: object = None
    credential: str = ""  # A secret of the caller's that the portal does not store.

    @cached_property
    def name(self) -> str:
        return digest([*self.scope, self.key])

    @cached_property
    def fingerprint(self) -> str:
        text = json.dumps([self.key, self.content], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()


@dataclass(frozen=True)
class Answer:
    content: bytes = b""
    is_secret: bool = False  # Only the same credential can read it again.
    is_repeat: bool = False


# The work returns None if it did nothing after all, and the key then stays free.
Work = Callable[[], Answer | None]


def was_done(request: KeyedRequest) -> bool:
    return IdempotentRequest.objects.filter(name=request.name).exists()


def do_once(request: KeyedRequest, work: Work) -> Answer | None:
    """Run the work in one transaction with the key, or return the answer that it gave before."""
    if record := IdempotentRequest.objects.filter(name=request.name).first():
        return _earlier_answer(request, record)
    with transaction.atomic():
        record, is_new = _claim(request)
        if not is_new:
            return _earlier_answer(request, record)
        answer = work()
        if answer is None:
            record.delete()
        else:
            _store(request, answer)
        return answer


def answer_once(request: KeyedRequest, work: Work) -> Answer | None:
    """Do as `do_once`, but with no transaction around work that is slow and harmless to run again."""
    record, is_new = _claim(request)
    if record.answer is not None or record.fingerprint != request.fingerprint:
        return _earlier_answer(request, record)
    answer = None
    try:
        answer = work()
    finally:
        if answer is None and is_new:
            IdempotentRequest.objects.filter(name=request.name, answer=None).delete()
    if answer is not None and not _store(request, answer):
        # The same request finished first in another thread, or was refused there and freed the key.
        first = IdempotentRequest.objects.filter(name=request.name).exclude(answer=None).first()
        return _earlier_answer(request, first) if first else answer
    return answer


def forget_old_answers() -> None:
    old = IdempotentRequest.objects.filter(created_at__lt=clock.now() - ANSWERS_ARE_KEPT)
    old.exclude(answer=None).exclude(answer=b"").update(answer=None)


def _claim(request: KeyedRequest) -> tuple[IdempotentRequest, bool]:
    details = {"fingerprint": request.fingerprint, "created_at": clock.now()}
    return IdempotentRequest.objects.get_or_create(name=request.name, defaults=details)


def _cipher(request: KeyedRequest, *, is_secret: bool) -> AESGCM:
    material = digest([request.name, request.key, request.credential if is_secret else ""])
    return AESGCM(salted_hmac("idempotent answer", material, algorithm="sha256").digest())


def _store(request: KeyedRequest, answer: Answer) -> bool:
    sealed = b""
    if answer.content:
        nonce = os.urandom(NONCE_BYTES)
        sealed = nonce + _cipher(request, is_secret=answer.is_secret).encrypt(nonce, answer.content, None)
    return bool(IdempotentRequest.objects.filter(name=request.name, answer=None).update(answer=sealed))


def _earlier_answer(request: KeyedRequest, record: IdempotentRequest) -> Answer:
    if record.fingerprint not in ("", request.fingerprint):
        raise Conflict(KEY_REUSED)
    if record.answer is None:
        raise Conflict(ANSWER_GONE)
    sealed = bytes(record.answer)
    if not sealed:
        return Answer(is_repeat=True)
    for is_secret in (False, True):
        with suppress(InvalidTag):
            cipher = _cipher(request, is_secret=is_secret)
            return Answer(cipher.decrypt(sealed[:NONCE_BYTES], sealed[NONCE_BYTES:], None), is_secret, True)
    raise Conflict(ANSWER_GONE)
