"""Clinical building blocks that several kinds share."""
