PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
LICENSEDIR ?= $(PREFIX)/share/licenses/libwimg
CARGO ?= cargo
CARGO_TARGET_DIR ?= ../target

ifeq ($(filter /%,$(firstword $(PREFIX))),)
$(error PREFIX must be an absolute path, not "$(PREFIX)")
endif

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../Cargo.toml)
SOURCES := $(shell find src ../../src -name '*.rs') build.rs Cargo.toml ../Cargo.toml ../Cargo.lock ../../Cargo.toml
BUILT := $(CARGO_TARGET_DIR)/release/libwimg_c
LIB := $(DESTDIR)$(LIBDIR)
INCLUDE := $(DESTDIR)$(INCLUDEDIR)
LICENSES := $(DESTDIR)$(LICENSEDIR)

# build.rs puts the same name into the library.
ifeq ($(shell uname),Darwin)
SHARED := dylib
SONAME := libwimg.0.dylib
else
SHARED := so
SONAME := libwimg.so.0
endif

.PHONY: all install uninstall

all: $(BUILT).a

# After `make`, `sudo make install` needs no cargo.
$(BUILT).a: $(SOURCES)
	$(CARGO) build --locked --release $(CARGO_FLAGS) --target-dir "$(CARGO_TARGET_DIR)"
	touch "$@"

install: all
	install -d "$(LIB)/pkgconfig" "$(INCLUDE)" "$(LICENSES)"
	install -m 644 ../../LICENSE-APACHE ../../LICENSE-MIT "$(LICENSES)"
	install -m 644 wimg.h "$(INCLUDE)"
	install -m 644 "$(BUILT).a" "$(LIB)/libwimg.a"
	install -m 755 "$(BUILT).$(SHARED)" "$(LIB)/$(SONAME)"
	ln -sf $(SONAME) "$(LIB)/libwimg.$(SHARED)"
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' \
	    -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(VERSION)|' \
	    wimg.pc.in > "$(LIB)/pkgconfig/wimg.pc"

uninstall:
	rm -f "$(INCLUDE)/wimg.h" "$(LIB)/libwimg.a" "$(LIB)/$(SONAME)" "$(LIB)/libwimg.$(SHARED)" "$(LIB)/pkgconfig/wimg.pc"
	rm -f "$(LICENSES)/LICENSE-APACHE" "$(LICENSES)/LICENSE-MIT"
	-rmdir "$(LICENSES)"
