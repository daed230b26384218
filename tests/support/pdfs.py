"""This helper makes a small PDF that really opens."""

import io

from pypdf import PdfWriter
from pypdf.generic import ContentStream


def small_pdf(pages=1, **encryption):
    writer, stream = PdfWriter(), io.BytesIO()
    for _page in range(pages):
        drawing = ContentStream(None, writer)
        drawing.set_data(b"10 10 50 50 re f")
        writer.add_blank_page(100, 100).replace_contents(drawing)
    if encryption:
        writer.encrypt(**encryption)
    writer.write(stream)
    return stream.getvalue()
