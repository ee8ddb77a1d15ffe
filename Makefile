PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test build lint sanitize sanitized cross benchmark calibrate packages clean

# RANDU must fail, which the command reports with exit code 1.
demo: build
	$(BIN)/fastrng test --generator 'xoshiro256**' --seed 1 -n 1e8
	$(BIN)/fastrng test --generator randu --seed 1 -n 1e8; test $$? = 1

test: build .venv/with-test
	$(BIN)/pytest -q -n auto --dist worksteal

build: .venv/installed
	$(BIN)/python build_ext.py

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy src
	$(BIN)/lint-imports --no-cache
	find csrc -name '*.[ch]' | xargs $(BIN)/clang-format --dry-run -Werror

# Python itself is not built with the sanitizers, so their runtime must be loaded first.
sanitize: sanitized .venv/with-test
	PYTHONPATH=build/sanitized ASAN_OPTIONS=detect_leaks=0 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(BIN)/pytest -q -n auto --dist worksteal -m kernel --capture=sys

sanitized: .venv/installed
	rm -rf build/sanitized && mkdir -p build/sanitized && cp -r src/fastrng build/sanitized
	$(BIN)/python build_ext.py --sanitize --package build/sanitized/fastrng

cross: .venv/installed
	$(BIN)/python build_ext.py --cross aarch64-linux-gnu-gcc

benchmark: build .venv/with-test
	$(BIN)/pytest -q --benchmark-only benchmarks

calibrate: build
	$(BIN)/python -m benchmarks.calibrate

packages: .venv/with-lint
	.ci/packages $(BIN)/python

clean:
	rm -rf .venv build dist src/*.egg-info src/fastrng/*.so

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

# The extra's own list is installed, so that the project is not built again.
.venv/with-%: .venv/installed
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	mv $@.txt $@
