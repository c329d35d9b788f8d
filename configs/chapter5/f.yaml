question: Do real raw-material prices behave like a Markov process?
options:
  # With --data DIR, a window uses the first file that covers it and has the item in its name or in a column's.
  windows:
    copper_2004: {item: copper, from: 2004, to: 2005, every: week}
    copper_2006: {item: copper, from: 2006, to: 2007, every: week}
    copper_2008: {item: copper, from: 2008, to: 2009, every: week}
    copper_2010: {item: copper, from: 2010, to: 2011, every: week}
    copper_2012: {item: copper, from: 2012, to: 2013, every: week}
    iron_2008: {item: iron, from: 2008, to: 2010, every: month}
    iron_2011: {item: iron, from: 2011, to: 2013, every: month}
  # Without it, each window is simulated from Table 5.1, which gives no noise: this share of the mean is our choice.
  noise: 0.02
  seed: 2014
published:  # Table 5.1. Prices from another source need not match it.
  copper_2004_order: {value: 1, tolerance: 0, expect: anything}
  copper_2004_r1: {value: 0.928, tolerance: 0.001, expect: anything}
  copper_2004_mu: {value: 2856.86, tolerance: 1, expect: anything}
  copper_2006_order: {value: 1, tolerance: 0, expect: anything}
  copper_2006_r1: {value: 0.986, tolerance: 0.001, expect: anything}
  copper_2006_mu: {value: 4929.19, tolerance: 1, expect: anything}
  copper_2008_order: {value: 4, tolerance: 0, expect: anything}
  copper_2008_r1: {value: 0.986, tolerance: 0.001, expect: anything}
  copper_2008_mu: {value: 5388.00, tolerance: 1, expect: anything}
  copper_2010_order: {value: 1, tolerance: 0, expect: anything}
  copper_2010_r1: {value: 0.996, tolerance: 0.001, expect: anything}
  copper_2010_mu: {value: 6387.00, tolerance: 1, expect: anything}
  copper_2012_order: {value: 2, tolerance: 0, expect: anything}
  copper_2012_r1: {value: 0.956, tolerance: 0.001, expect: anything}
  copper_2012_mu: {value: 8116.30, tolerance: 1, expect: anything}
  iron_2008_order: {value: 1, tolerance: 0, expect: anything}
  iron_2008_r1: {value: 0.902, tolerance: 0.001, expect: anything}
  iron_2008_mu: {value: 1244.28, tolerance: 1, expect: anything}
  iron_2011_order: {value: 1, tolerance: 0, expect: anything}
  iron_2011_r1: {value: 0.899, tolerance: 0.001, expect: anything}
  iron_2011_mu: {value: 1259.02, tolerance: 1, expect: anything}
