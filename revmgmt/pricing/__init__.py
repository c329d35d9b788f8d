"""Season pricing (chapter 3): markup, markdown and reversible prices for a fixed stock."""
