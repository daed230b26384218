"""These tests cover the PDF documents and their charts."""
