"""The demo studies' data. Their study files are in config/."""
