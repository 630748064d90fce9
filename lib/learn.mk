# Gaussian processes are plain loops, written for the compiler to vectorise. Nothing that `learn`
# computes is replayed, so its sums may be reordered and fused.
$(BUILD)/obj/lib/gp/%.o: EXTRA_CFLAGS += $(if $(SANITIZE),,-O3) -fno-math-errno -fno-trapping-math \
	-ffp-contract=fast
$(BUILD)/obj/lib/learn/%.o: EXTRA_CFLAGS += -fno-math-errno
