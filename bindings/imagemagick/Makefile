NAME := wimg-imagemagick
PREFIX ?= $(HOME)/.local
CONFIGDIR ?= $(or $(XDG_CONFIG_HOME),$(HOME)/.config)/ImageMagick
WIMG ?= $(shell command -v wimg)
SCRIPT := $(PREFIX)/libexec/wimg-magick
CONFIG := $(DESTDIR)$(CONFIGDIR)

.PHONY: all install uninstall

all:

include ../plugin/licences.mk

install: install-licences
	$(if $(WIMG),,$(error wimg is not on the path: install it, or name it with WIMG=/path/to/wimg))
	install -d "$(DESTDIR)$(PREFIX)/libexec" "$(CONFIG)"
	sed 's|@WIMG@|$(WIMG)|' wimg-magick > "$(DESTDIR)$(SCRIPT)"
	chmod 755 "$(DESTDIR)$(SCRIPT)"
	./register add "$(CONFIG)" "$(SCRIPT)"

uninstall: uninstall-licences
	./register remove "$(CONFIG)"
	rm -f "$(DESTDIR)$(SCRIPT)"
