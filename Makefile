# Every target installs what it needs into .venv. The comments say what each is for.
PYTHON ?= python3
BIN := .venv/bin
PUBLISHED := results/published

.PHONY: run install test test-sweeps lint test-wheel test-slurm bench published records records-rg300

run: install  ## both of the paper's tables, at small limits
	$(BIN)/er-bench run quick

install: .venv/has-base

test: .venv/has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

test-sweeps: .venv/has-test  ## the long passes: public data, full effort, and the examples in docs
	$(BIN)/pytest -n auto --maxprocesses 4 -m sweep

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-wheel: install  ## a wheel and a git URL, each installed read-only outside the checkout
	bash .ci/wheel

test-slurm: .venv/has-test  ## as root on Debian: a one-node Slurm on loopback
	bash .ci/slurm $(BIN)/pytest -m slurm tests/experiment/test_slurm.py

CONFIGS := $(patsubst benchmarks/%.yaml,%,$(wildcard benchmarks/*.yaml))
BENCH ?= $(CONFIGS) certificates filters deadlines ablation scale latency store

bench: $(addprefix bench-,$(BENCH))  ## hours; BENCH="per-node" picks parts

bench-%: .venv/has-peers
	$(if $(filter $*,$(CONFIGS)),$(BIN)/er-bench run benchmarks/$*.yaml --output build/bench/$*,$(BIN)/python -m benchmarks $*)

# It carries on where it stopped, and measures again only the runs whose code has changed. The sets come from
# 'er-bench fetch j30 j60 j90 j120' and 'er-bench fetch bl pack pack_d cv --from PATH': see docs/instances.md.
published-%: .venv/has-test  ## one config, such as published-table2
	$(BIN)/er-bench run $(PUBLISHED)/$*.yaml --rerun-stale --output $(PUBLISHED)/$* >/dev/null
	rm -rf $(addprefix $(PUBLISHED)/$*/,journal superseded.csv config.yaml inputs)

.NOTPARALLEL:
published: $(patsubst $(PUBLISHED)/%.yaml,published-%,$(wildcard $(PUBLISHED)/*.yaml))  ## about two hours on two idle cores
	$(BIN)/er-bench intervals data/random10 data/random20 $(addprefix $(or $(ER_BENCH_DATA),data)/psplib/,j30 j120) \
		--samples 4 --format csv > $(PUBLISHED)/intervals.tmp
	mv $(PUBLISHED)/intervals.tmp $(PUBLISHED)/intervals.csv
	$(BIN)/er-bench report $(PUBLISHED) --figures build/figures --figure-format png
	cp $(addprefix build/figures/,table2-per-node.png race-bounds.png) docs/

records: install  ## the campaign on the open instances, and then the audit of its new bounds: see docs/records.md
	$(BIN)/er-bench run results/records/campaign.yaml >/dev/null
	cp results/campaign/runs.csv results/benchmarks/campaign.csv
	$(BIN)/python -m benchmarks.records results/campaign

records-rg300: install  ## the same for RG300. It carries on from the committed rows
	$(BIN)/er-bench run results/records/rg300.yaml --output results/benchmarks/rg300 >/dev/null
	$(BIN)/python -m benchmarks.records results/benchmarks/rg300

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "er-bench needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.PRECIOUS: .venv/has-%
.venv/has-%: .venv/has-base
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
