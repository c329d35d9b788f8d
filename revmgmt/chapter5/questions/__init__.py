"""One module a question. `conclude` fills in the sheet and returns the answer in words."""
