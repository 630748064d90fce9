BENCHMARKS += bench-real bench-real-learn
# The models' packages take a gigabyte, so they stay out of the tests' environment.
REAL_VENV ?= build/real-venv

# ONLY picks some of the models by name.
.PHONY: bench-real
bench-real: all $(REAL_VENV)/real-installed
	SCARP_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e \
		$(REAL_VENV)/bin/python tests/bench/real.py $(ONLY)

.PHONY: bench-real-learn
bench-real-learn: all $(REAL_VENV)/real-installed
	SCARP_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e OPENBLAS_NUM_THREADS=1 \
		$(REAL_VENV)/bin/python tests/bench/real_learn.py $(ONLY)

$(REAL_VENV)/real-installed: tests/bench/real-requirements.txt
	python3 -m venv $(REAL_VENV)
	$(REAL_VENV)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@
