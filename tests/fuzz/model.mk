fuzz-model: $(BUILD)/seeds/model
fuzz-model: FUZZ_FLAGS = $(BUILD)/seeds/model

$(BUILD)/seeds/model: $(BUILD)/obj/tests/fuzz/seed_model.o $(BUILD)/libscarp.a
	@mkdir -p $@
	$(LINK) $^ $(LIB_LIBS) -o $@-writer
	$(FIXED_ADDRESSES) $@-writer $@
