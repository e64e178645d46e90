"""Files to datasets of typed columns, whose variables are asked for by standard name. Nothing here is clinical."""
