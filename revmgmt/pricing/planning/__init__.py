"""Plans for uncertain or lumpy demand and for price rules: what is built on the passes of `methods/learning`."""
