fuzz-recipe: $(BUILD)/seeds/recipe
fuzz-recipe: FUZZ_FLAGS = -max_len=1024 $(BUILD)/seeds/recipe

$(BUILD)/seeds/recipe: $(wildcard models/*.recipe)
	mkdir -p $@
	cp $^ $@
