# make test-slurm  runs deploy/scarp-work.sbatch on a one-node Slurm of its own. It needs root.
.PHONY: test-slurm

test-slurm:
	deploy/install-deps.sh build test slurm
	$(MAKE) -j$(JOBS) all venv
	PYTHONPATH=tests/e2e $(PYTEST) tests/slurm
