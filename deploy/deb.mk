# make deb        build/scarp_VERSION_ARCHITECTURE.deb: what `make install` gives, and the service
DEB_MAINTAINER ?= The Scarp project <root@localhost>
DEB_FOLDER ?= $(BUILD)
DEB_TREE = $(abspath $(DEB_FOLDER))/deb/debian/scarp

.PHONY: deb

# The build is a make of its own, so that pkg-config sees what has just been installed.
deb:
	deploy/install-deps.sh build package
	rm -rf "$(DEB_FOLDER)/deb"
	$(MAKE) -j$(JOBS) install DESTDIR="$(DEB_TREE)" PREFIX=/usr \
		LIBDIR=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)
	deploy/deb/pack.sh "$(DEB_FOLDER)" $(VERSION) "$(DEB_MAINTAINER)"
