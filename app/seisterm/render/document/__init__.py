"""The report of a visit, as a PDF or an HTML file."""
