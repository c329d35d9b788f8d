"""The model families: what each does is in its own module, and `lookup.py` alone chooses between them."""
