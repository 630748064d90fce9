BENCHMARKS += bench-page

.PHONY: bench-page
bench-page: all venv
	deploy/install-deps.sh browser
	SCARP_BUILD=$(abspath $(BUILD)) PYTHONPATH=client/python/src:tests/e2e \
		$(PYTHON) tests/bench/page.py
