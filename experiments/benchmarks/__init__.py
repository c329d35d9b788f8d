"""Us and the peers on the same instances, side by side in one run: `make bench`."""
