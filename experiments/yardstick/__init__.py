"""Shops whose true demand is known, priced by the product and by rules of thumb: python -m experiments.yardstick.

A replay of recorded sales rests on the fitted price effects, so it cannot show that they are wrong. This can.

    worlds.py   each item's path of buyers at the regular price, made up or real
    shop.py     a season's demand, the rules of thumb, and hindsight
    trial.py    last season's file into a fit, and this season priced week by week
    airline.py  flights whose late buyers pay more, and that trade's ways of setting fares
    flights.py  last season's snapshots into a fit, and this season's flights priced day by day
"""
