PYTHON ?= python3
BIN := .venv/bin
RUST_SOURCES := Cargo.toml Cargo.lock $(shell find rust_core -name '*.rs' -o -name Cargo.toml)

.PHONY: run test lint protos release-protos toolchains check-packaging

# Install, start a server, and show what it makes of the example clip.
run: .venv/run.stamp
	@$(BIN)/python examples/quickstart.py

# Three workers fill two cores, since many tests wait for a server.
test: .venv/dev.stamp
	cargo test --package sonorant-core --lib --locked
	$(BIN)/pytest --numprocesses 3 --dist loadfile

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python scripts/check_interfaces.py
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against proto/released.binpb
	$(BIN)/python scripts/generate_protos.py --check
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings

# Regenerate python/sonorant/v1 after a change under proto/.
protos: .venv/dev.stamp
	$(BIN)/python scripts/generate_protos.py

# At a release: make the present contracts the ones that `make lint` holds later changes to.
release-protos: .venv/dev.stamp
	$(BIN)/buf breaking proto --against proto/released.binpb
	$(BIN)/buf build proto --exclude-source-info --output proto/released.binpb

# Fetch what the tests of the chart and of the example clients need, outside the checkout. This
# takes micromamba (for Helm, grpcurl and Kubernetes' control plane), Go, Maven and npm.
toolchains:
	$(PYTHON) scripts/toolchains.py

# Install a wheel, an sdist and the last commit, and run each from outside the checkout.
check-packaging: .venv/dev.stamp
	$(BIN)/python scripts/check_packaging.py

$(BIN)/pip:
	@scripts/check_prerequisites.sh $(PYTHON)
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml $(RUST_SOURCES) | $(BIN)/pip
	@scripts/check_prerequisites.sh $(BIN)/python
	@echo "Installing into .venv. Compiling the Rust core takes a few minutes the first time."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[media,plot,train]'
	@touch $@

.venv/dev.stamp: pyproject.toml $(RUST_SOURCES) | $(BIN)/pip
	@scripts/check_prerequisites.sh $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[media,plot,train,dev]'
	@touch $@ .venv/run.stamp
