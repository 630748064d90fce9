BENCHMARKS += bench-scale

# SCALE passes options, such as --strategy trace.
.PHONY: bench-scale
bench-scale: all venv
	SCARP_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON) tests/bench/scale.py $(SCALE)
