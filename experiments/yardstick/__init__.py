"""Shops whose true demand is known, priced by the product and by rules of thumb: python -m experiments.yardstick.

A replay of recorded sales rests on the fitted price effects, so it cannot show that they are wrong. This can.

    worlds.py   each item's path of buyers at the regular price, made up or real
    shop.py     a season's demand, the rules of thumb, and hindsight
    trial.py    last season's file into a fit, and this season priced week by week
"""
