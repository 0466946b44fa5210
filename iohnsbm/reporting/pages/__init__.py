"""Tables and pages, as HTML, CSV and LaTeX."""
