# Installs the licences of the package NAME.

LICENSEDIR ?= $(PREFIX)/share/licenses/$(NAME)
LICENCES := $(DESTDIR)$(LICENSEDIR)

.PHONY: install-licences uninstall-licences

install-licences:
	install -d "$(LICENCES)"
	install -m 644 ../../LICENSE-MIT ../../LICENSE-APACHE "$(LICENCES)"

uninstall-licences:
	rm -f "$(LICENCES)/LICENSE-MIT" "$(LICENCES)/LICENSE-APACHE"
	-rmdir "$(LICENCES)"
