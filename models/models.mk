# `make models` retrains every shipped detector, which takes about 35 core-minutes, and
# `make models MODELS=ginn-2d` one. They go to build/models; copy them here to ship them.
MODELS ?= $(basename $(notdir $(wildcard models/*.recipe)))

.PHONY: models
models: $(MODELS:%=$(BUILD)/models/%.safetensors)

$(BUILD)/models/%.safetensors: models/%.recipe | $(BUILD)/scarp
	@mkdir -p $(@D)
	$(BUILD)/scarp train $< --out $@
