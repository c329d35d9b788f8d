PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
RUN := $(BIN)/revmgmt run --jobs -1
SHOP := configs/examples/shop

.PHONY: reproduce example install test lowest lint check-results reference bench yardstick hold-out commodities capped experiments markdown-loss convergence review-cost learning-value clean

reproduce: $(READY)  ## into results/chapter5 and results/literature
	$(BIN)/revmgmt reproduce chapter5
	$(BIN)/revmgmt reproduce literature

example: $(READY)  ## a week in a made-up Shopify shop: the list, the import file, and what it earned
	$(BIN)/revmgmt advise markdown --sales $(SHOP)_orders.csv --products $(SHOP)_products.csv \
		--until 2026-06-28 --elasticity -2 --hold-out 0.4 --out results/example/list
	$(BIN)/revmgmt export results/example/list --to shopify --out results/example/import
	$(BIN)/revmgmt track results/example/list --sales $(SHOP)_orders_next_week.csv --out results/example/tracking

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

# Many tests start a process, and each would compile the source again if no bytecode were kept.
test: $(READY)
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist worksteal

lowest: $(READY)  ## run each command once with the lowest versions that pyproject.toml allows
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/pip install --quiet pytest hypothesis openpyxl $$($(BIN)/python -m experiments.lowest)
	NUMBA_CACHE_DIR=$(CURDIR)/.venv/lowest/cache .venv/lowest/bin/python -m pytest -q tests/cli/test_every_command.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-results: reproduce  ## fail if the tables drift from results/reference
	$(BIN)/python -m experiments.reference check

reference: reproduce  ## accept a fresh run as results/reference
	$(BIN)/python -m experiments.reference update

# These peers stay out of .venv: stockpyl pins an old sphinx, which its solver does not need.
.venv/peers/.ready: $(READY)
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/pip install --quiet scipy "dynaplex>=1.14"
	.venv/peers/bin/pip install --quiet --no-deps "stockpyl>=1.0"
	touch $@

bench: $(READY) .venv/peers/.ready  ## GROUPS="pricing commands" runs a part
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python -m experiments.benchmarks $(GROUPS)

yardstick: $(READY)  ## WORLDS="steady drift" runs a part
	$(BIN)/python -m experiments.yardstick $(WORLDS)

hold-out: $(READY)
	$(BIN)/python -m experiments.hold_out

commodities: $(READY)  ## PRICES=FILE names the World Bank's monthly prices
	$(BIN)/python -m experiments.commodities $(PRICES)

capped: $(READY)
	$(BIN)/python -m experiments.capped

experiments: markdown-loss convergence review-cost learning-value

markdown-loss: $(READY)
	$(RUN) experiments/printed_markdown_loss.yaml

convergence: $(READY)
	$(RUN) experiments/grid_convergence.yaml

review-cost: $(READY)
	$(RUN) experiments/review_cost.yaml

learning-value: $(READY)
	$(RUN) experiments/learning_value.yaml

clean:
	rm -rf .venv .*_cache .hypothesis
