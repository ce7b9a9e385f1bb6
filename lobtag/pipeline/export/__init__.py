"""Executed notebooks to HTML and PDF: nbconvert, then pandoc, then typst."""
