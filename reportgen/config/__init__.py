"""The study file, as validated settings that remember their lines."""
