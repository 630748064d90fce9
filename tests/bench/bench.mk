# Each benchmark adds its target to BENCHMARKS. They run one after another, since they measure time.
.PHONY: bench
bench:
	deploy/install-deps.sh build test
	$(MAKE) -j$(JOBS) all venv
	$(MAKE) -j1 --keep-going $(sort $(BENCHMARKS))
