import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, Self

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from brokers.lib.tables import UPLOAD_LIMITS
from brokers.lib.tables.messages import excerpt
from brokers.lib.tables.questions import KEY, SKIP
from brokers.web.forms.base import MarketForm

MOST_ANSWERS = 5000
LONGEST_ANSWER = 200
# The preview names each of its controls with this and a question's key.
CONTROL_PREFIX = "answer:"
MORE_ROWS = "rows_to_skip"
ROW_RANGE = re.compile(r"([1-9][0-9]{0,6})(?:-([1-9][0-9]{0,6}))?")


class AnswersField(forms.CharField):
    """This field takes a JSON object of questions' keys and their answers, and gives a dictionary."""

    widget = forms.HiddenInput

    def clean(self, value: Any) -> dict[str, str]:
        try:
            answers = json.loads(super().clean(value) or "{}")
        except (ValueError, RecursionError):
            answers = None
        if not isinstance(answers, dict):
            raise ValidationError(_('Envíe un objeto JSON, como {"column:C": "ignore", "row:7": "skip"}.'))
        return checked_answers(answers)


def checked_answers(answers: dict[str, Any]) -> dict[str, str]:
    if len(answers) > MOST_ANSWERS:
        raise ValidationError(_("Son demasiadas respuestas. Corrija el archivo y cárguelo de nuevo."))
    for key, answer in answers.items():
        is_text = isinstance(answer, str) and 0 < len(answer) <= LONGEST_ANSWER and answer.isprintable()
        if not (KEY.fullmatch(key) and is_text):
            message = _("«%(key)s» no es la clave de una pregunta, o su respuesta no es un texto.")
            raise ValidationError(message, params={"key": excerpt(key)})
    return answers


class UploadForm(MarketForm):
    """This form takes a file or pasted cells, and leaves either in `cleaned_data["source"]`.

    `cleaned_data["answers"]` has the answers to the reader's questions, with any just chosen on screen.
    """

    file = forms.FileField(
        label=_("Archivo"),
        required=False,
        help_text=_("Excel, OpenDocument o CSV, de hasta 200 000 filas y 50 MB."),
        widget=forms.FileInput(attrs={"accept": ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt"}),
    )
    pasted = forms.CharField(
        label=_("O pegue las celdas desde Excel"),
        required=False,
        strip=False,
        help_text=_("Incluya la fila de encabezados."),
        widget=forms.Textarea(attrs={"rows": 6, "spellcheck": "false", "wrap": "off"}),
    )
    answers = AnswersField(
        label=_("Respuestas"),
        required=False,
        strip=False,
        help_text=_("Un objeto JSON con la clave de cada pregunta sobre el archivo y la opción elegida."),
    )

    def __init__(self, *arguments: Any, kept_source: bytes | str | None = None, **options: Any) -> None:
        self.kept_source = kept_source
        self.has_new_answers = False
        super().__init__(*arguments, **options)

    @classmethod
    def from_json(cls, data: Any, files: Any = None, **options: Any) -> Self:
        if isinstance(data, Mapping) and isinstance(data.get("answers"), dict):
            data = {**data, "answers": json.dumps(data["answers"], default=str)}
        return super().from_json(data, files, **options)

    def clean(self) -> dict[str, Any]:
        cleaned = self.cleaned_data
        if "file" in cleaned and "pasted" in cleaned:
            cleaned["source"] = self.kept_source or self._source(cleaned["file"], cleaned["pasted"])
        if "answers" in cleaned and self.kept_source:
            answers = checked_answers(cleaned["answers"] | dict(self._chosen_in_preview()))
            self.has_new_answers, cleaned["answers"] = answers != cleaned["answers"], answers
        return cleaned

    def _chosen_in_preview(self) -> Iterator[tuple[str, str]]:
        for name in self.data:
            # A column's question has buttons of its own, before the list above the column.
            if name.startswith(CONTROL_PREFIX) and (chosen := [*filter(None, self.data.getlist(name))]):  # type: ignore[attr-defined]
                yield name.removeprefix(CONTROL_PREFIX), chosen[0]
        for text in filter(
            None, re.split(r"[,;\s]+", re.sub(r" *- *", "-", self.data.get(MORE_ROWS, "")[:2000]))
        ):
            found = ROW_RANGE.fullmatch(text)
            rows = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
            if not 0 < len(rows) <= MOST_ANSWERS:
                raise ValidationError(_("Escriba las filas que se omiten así: 120, 340-345."))
            yield from ((f"row:{row}", SKIP) for row in rows)

    def _source(self, file: Any, pasted: str) -> bytes | str:
        if file and pasted.strip():
            raise ValidationError({"pasted": _("Elija un archivo o pegue las celdas, pero no ambos.")})
        if not file and not pasted.strip():
            raise ValidationError({"file": _("Elija un archivo o pegue las celdas.")})
        if file:
            # A page may have read it once already, to find that it needs a preview.
            file.seek(0)
        # One byte past the limit is enough for the reader to refuse it.
        return file.read(UPLOAD_LIMITS.size + 1) if file else pasted
