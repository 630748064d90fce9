BENCHMARKS += bench-learn

# TABLES picks some of families, imperfect, budgets, workers, earlier and speed.
.PHONY: bench-learn
bench-learn: all venv
	SCARP_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e OPENBLAS_NUM_THREADS=1 \
		$(PYTHON) tests/bench/learn.py $(TABLES)
