BENCHMARKS += bench-scale

.PHONY: bench-scale
bench-scale: all venv
	SCARP_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON) tests/bench/scale.py
