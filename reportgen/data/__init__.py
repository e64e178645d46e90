"""Files to datasets, and datasets to the Study that kinds read."""
