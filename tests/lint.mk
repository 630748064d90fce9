# FILES narrows the C checks, as in `make lint-c FILES='lib/grid/*'`.
FILES ?= $(sort $(shell find lib server client tests -name '*.[ch]'))
C_FILES = $(or $(filter %.c %.h,$(wildcard $(FILES))),$(error FILES names no C file))

# The analyzer's own default of 225000 states a function takes four minutes on two cores.
ANALYZER_BUDGET ?= -Xclang -analyzer-config -Xclang max-nodes=50000

.PHONY: lint lint-c lint-python format

lint:
	deploy/install-deps.sh build test lint
	$(MAKE) -j$(JOBS) all venv
	$(MAKE) lint-c lint-python

lint-c:
	clang-format --dry-run --Werror $(C_FILES)
	printf '%s\n' $(filter %.c,$(C_FILES)) | xargs -P $(JOBS) -I{} \
		clang-tidy --quiet {} -- $(LANGUAGE) -Ilib -Iserver -Iclient $(TIDY_FLAGS) \
		$(ANALYZER_BUDGET)

lint-python: venv
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy --strict --cache-dir build/mypy client/python/src

format: venv
	clang-format -i $(C_FILES)
	$(PYTHON) -m ruff format .
