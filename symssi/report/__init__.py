"""Results, derivations and verdicts as text, JSON, CSV, LaTeX, HTML, Markdown and plots."""
