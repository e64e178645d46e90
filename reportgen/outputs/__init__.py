"""Kinds turn data into results, and results into the model. The rest of this package serves them."""
