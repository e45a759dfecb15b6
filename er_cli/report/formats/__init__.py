"""A report as text for a terminal, Markdown, CSV, LaTeX or HTML."""
