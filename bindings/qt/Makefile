NAME := wimg-qt6
PACKAGES := Qt6Gui
QMAKE ?= qmake6
PLUGINDIR ?= $(shell $(QMAKE) -query QT_INSTALL_PLUGINS)
MOC = $(shell $(QMAKE) -query QT_HOST_LIBEXECS)/moc
INSTALLED = $(DESTDIR)$(PLUGINDIR)/imageformats/libqwim.so
COMPILE = $(CXX) -std=c++17 -fPIC $(WARNINGS) $(INCLUDES) -I../plugin $(CPPFLAGS) $(CXXFLAGS) $(LDFLAGS)
SOURCES := plugin.cpp handler.cpp picture.cpp

include ../plugin/library.mk

all: $(BUILD)/libqwim.so

$(BUILD)/plugin.moc: plugin.cpp wim.json | $(BUILD)
	$(MOC) $(shell $(PKG_CONFIG) --cflags-only-I $(PACKAGES)) $< -o $@

$(BUILD)/libqwim.so: $(SOURCES) handler.h picture.h ../plugin/plugin.h $(BUILD)/plugin.moc
	$(COMPILE) $(MODULE_FLAGS) -isystem $(BUILD) $(SOURCES) $(LIBRARIES) -o $@

install: all install-licences install-type
	install -D -m 755 $(BUILD)/libqwim.so "$(INSTALLED)"

uninstall: uninstall-licences uninstall-type
	rm -f "$(INSTALLED)"

# Tests the installed plug-in.
check: $(BUILD)/load
	cd $(BUILD) && QT_PLUGIN_PATH="$(PLUGINDIR)" ./load

$(BUILD)/load: tests/load.cpp ../plugin/samples.h | $(BUILD)
	$(COMPILE) -O0 $< $(LIBRARIES) -o $@
