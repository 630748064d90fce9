# Training and preprocessing are plain loops, written for the compiler to vectorise.
$(BUILD)/obj/lib/train/%.o: EXTRA_CFLAGS += -O3 -fno-math-errno
$(BUILD)/obj/lib/detector/preprocess%.o: EXTRA_CFLAGS += -O3
