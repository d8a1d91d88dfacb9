"""Writes a document, such as the report of a visit, as a PDF or an HTML file."""
