LIB_OBJECTS = $(call objects_of,$(wildcard lib/*/*.c))
LIB_LIBS = $(call libs_of,jansson openblas) -lm

all: $(BUILD)/libscarp.a $(BUILD)/libscarp.so

$(BUILD)/obj/lib/%.o: EXTRA_CFLAGS += -Ilib

$(BUILD)/libscarp.a: $(LIB_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/libscarp.so: $(LIB_OBJECTS)
	$(LINK) -shared -Wl,-soname,libscarp.so.0 $^ $(LIB_LIBS) -o $@
	ln -sf libscarp.so $@.0
