PYTHON ?= python3
CASES ?= 2
BIN := .venv/bin
PARALLEL := -q -n auto --dist worksteal

.PHONY: demo test build lint sanitize sanitized arm emulated docs benchmark calibrate \
	oldest packages wheels clean

# RANDU must fail, which the command reports with exit code 1.
demo: build
	$(BIN)/fastrng test --generator 'xoshiro256**' --seed 1 -n 1e8
	$(BIN)/fastrng test --generator randu --seed 1 -n 1e8; test $$? = 1

test: build .venv/with-test
	$(BIN)/pytest $(PARALLEL)

build: .venv/installed
	$(BIN)/python build_ext.py

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy src
	$(BIN)/lint-imports --no-cache
	find csrc tests -name '*.[ch]' | xargs $(BIN)/clang-format --dry-run -Werror

# Python itself is not built with the sanitizers, so their runtime must be loaded first.
sanitize: sanitized .venv/with-test
	PYTHONPATH=build/sanitized ASAN_OPTIONS=detect_leaks=0 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(BIN)/pytest $(PARALLEL) -m kernel --capture=sys tests

sanitized: .venv/installed
	rm -rf build/sanitized && mkdir -p build/sanitized && cp -r src/fastrng build/sanitized
	$(BIN)/python build_ext.py --sanitize --package build/sanitized/fastrng

# Needs aarch64-linux-gnu-gcc and qemu-aarch64.
arm: emulated .venv/with-test
	$(BIN)/python -m pytest $(PARALLEL) -p tests.emulation.remote --cases $(CASES) \
		-m 'kernel and not many_calls' tests tests/emulation/same_reports.py

emulated: build
	$(BIN)/python -m tests.emulation.program

docs: build .venv/with-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs \
		--doctree-dir build/doctrees . build/site

benchmark: build .venv/with-test
	$(BIN)/pytest -q --benchmark-only benchmarks

calibrate: build
	$(BIN)/python -m benchmarks.calibrate
	$(BIN)/python -m benchmarks.calibrate_diagnosis

# The tests, with each dependency at the lower bound that pyproject.toml states. Needs Python 3.11.
# Old releases call what their own dependencies have since deprecated.
oldest:
	$(PYTHON) -m venv --clear build/oldest
	$(PYTHON) .ci/requirements.py --oldest plot dask test > build/oldest/requirements.txt
	build/oldest/bin/pip install --quiet --requirement build/oldest/requirements.txt
	build/oldest/bin/pip install --quiet --no-build-isolation --no-deps .
	build/oldest/bin/pytest $(PARALLEL) -W ignore::DeprecationWarning tests

packages: .venv/with-packages
	.ci/packages $(BIN)

# This platform's wheel for release, into dist/. On Linux it needs Docker or Podman.
wheels:
	$(PYTHON) -m venv build/wheels
	build/wheels/bin/pip install --quiet 'cibuildwheel==4.*'
	build/wheels/bin/cibuildwheel --output-dir dist

clean:
	rm -rf .venv build dist docs/reference src/*.egg-info src/fastrng/*.so

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/with-%: .venv/installed
	$(BIN)/python .ci/requirements.py $* > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	mv $@.txt $@
