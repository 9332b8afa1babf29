"""A report as a record, and its text, HTML, CSV and LaTeX forms."""
