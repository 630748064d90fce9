BENCHMARKS += bench-kernel bench-detect
KERNEL_MODEL ?= models/paper-ginn-2d.safetensors

.PHONY: bench-kernel bench-detect
bench-kernel: $(BUILD)/bench/kernel
	$< $(KERNEL_MODEL) $(filter-out $(KERNEL_MODEL),$(wildcard models/*.safetensors))

bench-detect: all venv $(BUILD)/bench/kernel
	$(PYTHON) tests/bench/detect.py $(BUILD) $(KERNEL_MODEL)

# The baseline's own loops must be vectorised too, or it would be slower than it need be.
$(BUILD)/obj/tests/bench/dense_ginn.o: EXTRA_CFLAGS += -O3

$(BUILD)/bench/kernel: $(call objects_of,tests/bench/kernel.c tests/bench/dense_ginn.c) \
		$(BUILD)/libscarp.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIB_LIBS) -o $@
