import hashlib
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.web.forms.base import MarketForm


class CheckForm(MarketForm):
    code = forms.CharField(
        label=_("Código de verificación"),
        required=False,
        max_length=30,
        help_text=_("Figura al pie de cada página."),
    )
    file = forms.FileField(label=_("O el archivo PDF"), required=False)

    def clean(self) -> dict[str, Any]:
        """Return the keyword arguments for `document_matching`."""
        if upload := self.cleaned_data.get("file"):
            return {"sha256": hashlib.file_digest(upload, "sha256").hexdigest()}
        if not self.cleaned_data.get("code") and not self.errors:
            raise forms.ValidationError(_("Escriba el código o elija el archivo."))
        return {"code": self.cleaned_data.get("code", "")}
