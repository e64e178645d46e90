"""Writes the model as a site, a PDF, RTF and images. Nothing here knows anything clinical."""
