PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
RUN := $(BIN)/revmgmt run --jobs -1

.PHONY: reproduce install test lint check-results reference bench experiments markdown-loss convergence review-cost learning-value clean

reproduce: $(READY)  ## Chapter 5, tests a-i, into results/chapter5
	$(BIN)/revmgmt reproduce chapter5

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

test: $(READY)
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-results: reproduce  ## fail if the tables drift from results/reference
	$(BIN)/python -m experiments.reference check

reference: reproduce  ## accept a fresh run as results/reference
	$(BIN)/python -m experiments.reference update

bench: $(READY)  ## GROUPS="pricing commands" runs a part
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python -m experiments.benchmarks $(GROUPS)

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
