PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno

.PHONY: run check test kernels lint docs bench corpus browser

# Serve the dashboard. ARGS go to `dbtsim serve`, as in: make run ARGS="--port 8000"
run: $(VENV)/.run
	$(BIN)/dbtsim serve $(ARGS)

# Lint, types and the quick tests.
check: lint kernels
	$(BIN)/pytest -n 2 -m "not slow and not browser" $(ARGS)

test: lint kernels browser
	$(BIN)/pytest -n 2 $(ARGS)

# Compiled first, so that the two test processes do not both do it.
kernels: $(VENV)/.dev
	$(BIN)/python -m dbtsim_app.warm

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(DENO) fmt --config .deno.jsonc --check
	$(DENO) lint --config .deno.jsonc
	$(DENO) check --config .deno.jsonc --no-remote --no-npm --quiet 'app/**/*.js'

# The manual as a site. It is built afresh, or a link to a heading that has gone would be missed.
docs: $(VENV)/.docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning docs site
	@echo "Open site/index.html"

# ARGS go to the comparison with the peers, as in: make bench ARGS="--cap 120"
bench: $(VENV)/.peers $(VENV)/.dev
	$(BIN)/python -m benchmarks.engines
	$(BIN)/python -m benchmarks.peers $(ARGS)
	$(BIN)/python -m benchmarks.bngl_export
	$(BIN)/python -m benchmarks.bngl_observables
	$(BIN)/python -m benchmarks.bngl_actions tests/running/cases/*.bngl
	$(BIN)/python -m benchmarks.rules.costs
	$(BIN)/python -m benchmarks.rules.networks
	$(if $(SHARED),$(BIN)/python -m benchmarks.rules.peers "$(SHARED)")
	$(BIN)/python -m benchmarks.fitting coverage
	$(if $(SHARED),$(BIN)/python -m benchmarks.fitting published "$(SHARED)")

# The rule engine on public models. SHARED is the folder that has them, in bngl/general.
SHARED ?= $(DBTSIM_SHARED)
corpus: $(VENV)/.dev
	$(BIN)/python -m benchmarks.rules.corpus "$(SHARED)"

# A Chromium that is already there, else Debian's, else Playwright's own.
browser: $(VENV)/.dev
	@test -n "$$DBTSIM_CHROMIUM" || command -v chromium >/dev/null \
	|| { test "$$(id -u)" = 0 && command -v apt-get >/dev/null && apt-get update -qq \
	     && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null; } \
	|| $(BIN)/playwright install --with-deps chromium

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dbtsim needs Python 3.11+")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e .
	touch $@

$(VENV)/.dev $(VENV)/.docs $(VENV)/.peers: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e ".[$*]"
	touch $@ $(VENV)/.run
