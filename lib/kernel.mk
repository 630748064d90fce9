# With a check on every access, the unrolled kernels take minutes to compile, so ASan and UBSan get
# the same code as loops. TSan skips them: they write only to their own thread's scratch space.
KERNEL_SANITIZER_FLAGS = $(if $(filter thread,$(SANITIZE)),-fno-sanitize=thread,-O1 -DSCARP_KEEP_LOOPS)

$(BUILD)/obj/lib/detector/kernel_%.o: EXTRA_CFLAGS += $(if $(SANITIZE),$(KERNEL_SANITIZER_FLAGS))
