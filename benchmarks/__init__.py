"""reportgen and its peers on the same work. Run `make bench`; docs/performance.md has the figures."""
