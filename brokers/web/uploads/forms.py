from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from brokers.lib.tables import UPLOAD_LIMITS
from brokers.web.forms.base import MarketForm


class UploadForm(MarketForm):
    """This form takes a file or pasted cells, and leaves either in `cleaned_data["source"]`."""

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

    def __init__(self, *arguments: Any, kept_source: bytes | str | None = None, **options: Any) -> None:
        self.kept_source = kept_source
        super().__init__(*arguments, **options)

    def clean(self) -> dict[str, Any]:
        cleaned = self.cleaned_data
        if "file" in cleaned and "pasted" in cleaned:
            cleaned["source"] = self.kept_source or self._source(cleaned["file"], cleaned["pasted"])
        return cleaned

    def _source(self, file: Any, pasted: str) -> bytes | str:
        if file and pasted.strip():
            raise ValidationError({"pasted": _("Elija un archivo o pegue las celdas, pero no ambos.")})
        if not file and not pasted.strip():
            raise ValidationError({"file": _("Elija un archivo o pegue las celdas.")})
        # One byte past the limit is enough for the reader to refuse it.
        return file.read(UPLOAD_LIMITS.size + 1) if file else pasted
