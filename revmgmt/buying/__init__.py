"""A buying policy on real price histories."""
