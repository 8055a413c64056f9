# What the plug-ins over the C library share. The including Makefile sets NAME, and PACKAGES for pkg-config.

PREFIX ?= /usr/local
BUILD ?= build
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2
CXXFLAGS ?= -O2
WARNINGS ?= -Wall -Wextra -Wpedantic -Wconversion -Werror
# The host finds libwimg wherever it was installed, without LD_LIBRARY_PATH.
RPATH ?= -Wl,-rpath,$(shell $(PKG_CONFIG) --variable=libdir wimg)

# The host's headers are not held to our warnings.
INCLUDES = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags wimg $(PACKAGES)))
LIBRARIES = $(shell $(PKG_CONFIG) --libs wimg $(PACKAGES)) $(RPATH)
MODULE_FLAGS := -shared -fPIC -fvisibility=hidden -Wl,-z,defs
MIME := $(DESTDIR)$(PREFIX)/share/mime

.PHONY: all install uninstall check install-type uninstall-type
.DELETE_ON_ERROR:

all:

include ../plugin/licences.mk

$(BUILD):
	$(PKG_CONFIG) --print-errors --exists wimg $(PACKAGES)
	mkdir -p "$@"

# Hosts choose a plug-in by the MIME type. Each package has its own copy, so that removing one leaves the others whole.
install-type:
	install -d "$(MIME)/packages"
	install -m 644 ../../src/cli/desktop/wimg.xml "$(MIME)/packages/$(NAME).xml"
	$(if $(DESTDIR),,update-mime-database "$(MIME)")

uninstall-type:
	rm -f "$(MIME)/packages/$(NAME).xml"
	$(if $(DESTDIR),,[ ! -d "$(MIME)/packages" ] || update-mime-database "$(MIME)")
