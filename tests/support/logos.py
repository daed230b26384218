"""This helper draws a logo to upload."""

import io

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image


def picture(kind="PNG", size=(300, 100), colour=(200, 0, 0), mode="RGB", **options):
    file = io.BytesIO()
    Image.new(mode, size, colour).save(file, kind, **options)
    return file.getvalue()


def logo_file(content=None):
    return SimpleUploadedFile("logo.png", content or picture())
