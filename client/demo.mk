# The Shepp-Logan phantom (Shepp and Logan 1974, with Toft's contrasts) is a sum of ten ellipses.
# The arguments: grey level, two semi-axes, the centre's two coordinates, and the angle in degrees.
along = ((x1-($(1)))*cos($(3)*pi/180) + (x2-($(2)))*sin($(3)*pi/180))
across = ((x2-($(2)))*cos($(3)*pi/180) - (x1-($(1)))*sin($(3)*pi/180))
ellipse = $(1) * (($(call along,$(4),$(5),$(6))/$(2))^2 + ($(call across,$(4),$(5),$(6))/$(3))^2 <= 1)

PHANTOM = $(call ellipse,1,0.69,0.92,0,0,0) \
	- $(call ellipse,0.8,0.6624,0.874,0,-0.0184,0) \
	- $(call ellipse,0.2,0.11,0.31,0.22,0,-18) \
	- $(call ellipse,0.2,0.16,0.41,-0.22,0,18) \
	+ $(call ellipse,0.1,0.21,0.25,0,0.35,0) \
	+ $(call ellipse,0.1,0.046,0.046,0,0.1,0) \
	+ $(call ellipse,0.1,0.046,0.046,0,-0.1,0) \
	+ $(call ellipse,0.1,0.046,0.023,-0.08,-0.605,0) \
	+ $(call ellipse,0.1,0.023,0.023,0,-0.606,0) \
	+ $(call ellipse,0.1,0.023,0.046,0.06,-0.605,0)

DEMO = $(BUILD)/demo

.PHONY: demo run-demo

# The build is a make of its own, so that pkg-config sees what has just been installed.
demo:
	deploy/install-deps.sh build
	@echo 'Building...'
	@$(MAKE) -s -j$(JOBS) all
	@$(MAKE) -s run-demo

run-demo:
	rm -rf $(DEMO)/data
	mkdir -p $(DEMO)
	echo 'Starting the daemon, and finding the edges of the Shepp-Logan phantom...'
	$(BUILD)/scarp find --expr '$(PHANTOM)' --domain -1:1,-1:1 --resolution 1/512 \
		--name 'Shepp-Logan phantom' --detector ginn-2d --data $(DEMO)/data --progress \
		--out $(DEMO)/phantom.csv --plot $(DEMO)/phantom.svg
