NAME := wimg-gdk-pixbuf
PACKAGES := gdk-pixbuf-2.0
variable = $(shell $(PKG_CONFIG) --variable=gdk_pixbuf_$(1) gdk-pixbuf-2.0)
LOADERDIR ?= $(call variable,moduledir)
QUERY ?= $(call variable,query_loaders)
LOADER := libpixbufloader-wim.so
SOURCES := loader.c animation.c picture.c
# An animation's interface is declared with GTimeVal, which GLib deprecates, and gdk-pixbuf 2.44 deprecates all of it.
OLD_INTERFACES := -DGLIB_DISABLE_DEPRECATION_WARNINGS -DGDK_PIXBUF_DISABLE_DEPRECATION_WARNINGS
COMPILE = $(CC) -std=c11 $(WARNINGS) $(OLD_INTERFACES) $(INCLUDES) -I../plugin $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)

include ../plugin/library.mk

# gdk-pixbuf knows only the loaders in one list. A folder other than its own gets a list with the system's loaders too.
unexport GDK_PIXBUF_MODULE_FILE GDK_PIXBUF_MODULEDIR
ifeq ($(LOADERDIR),$(call variable,moduledir))
LIST := $(call variable,cache_file)
REGISTER := $(QUERY) --update-cache
UNREGISTER := $(REGISTER)
else
LIST := $(LOADERDIR)/loaders.cache
REGISTER := { $(QUERY) && $(QUERY) "$(LOADERDIR)/$(LOADER)"; } > "$(LIST)"
UNREGISTER := rm -f "$(LIST)"
endif

all: $(BUILD)/$(LOADER)

$(BUILD)/$(LOADER): $(SOURCES) animation.h picture.h ../plugin/plugin.h | $(BUILD)
	$(COMPILE) $(MODULE_FLAGS) -DGDK_PIXBUF_ENABLE_BACKEND $(SOURCES) $(LIBRARIES) -o $@

install: all install-licences install-type
	install -D -m 755 $(BUILD)/$(LOADER) "$(DESTDIR)$(LOADERDIR)/$(LOADER)"
	$(if $(DESTDIR),,$(REGISTER))

uninstall: uninstall-licences uninstall-type
	rm -f "$(DESTDIR)$(LOADERDIR)/$(LOADER)"
	$(if $(DESTDIR),,$(UNREGISTER))

# Tests the installed loader.
check: $(BUILD)/load
	cd $(BUILD) && GDK_PIXBUF_MODULE_FILE="$(LIST)" G_DEBUG=fatal-warnings $(RUNNER) ./load

$(BUILD)/load: tests/load.c ../plugin/samples.h | $(BUILD)
	$(COMPILE) $< $(LIBRARIES) -o $@
