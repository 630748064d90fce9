BENCHMARKS += bench-workers

.PHONY: bench-workers
bench-workers: all venv
	$(PYTHON) tests/bench/workers.py $(BUILD)
