"""Many cases of one problem: what they are, what is measured, and how they are run and kept."""
