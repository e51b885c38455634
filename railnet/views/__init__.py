"""Figures and pages. Each view is built as plain data, which a page embeds and a public function wraps."""
