"""Make-to-order with pricing (chapter 4): what to buy and what to charge as the raw-material cost moves."""
