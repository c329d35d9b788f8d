"""Bookings of flights and nights. Each such *event* is an item, and its periods are the days that lead up to it.

layout.py     whether a table is one of events, and which column holds what
naming.py     which event each row is for, and of which *kind*, such as a room type
stock.py      the capacity, from the table, --capacity or --products
snapshots.py  a row for each event and day
bookings.py   a row for each booking
days.py       what both come to: figures for each event and day
read.py       the steps in order
"""
