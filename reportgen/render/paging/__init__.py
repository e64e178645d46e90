"""Cuts an output into pages from font metrics alone, so that the PDF and the RTF break at the same rows.

Lengths are points, measured from the top left of the page's body.
"""
