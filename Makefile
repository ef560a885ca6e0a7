# make            builds build/wrsim
# make check      runs the tests
# make install    installs under PREFIX, in DESTDIR
VERSION = 1.0.0
PREFIX ?= /usr/local
BUILD ?= build

CFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wdouble-promotion -Wcast-qual -Wstrict-prototypes \
	-Wmissing-prototypes -Wold-style-definition -Wwrite-strings -Wundef -Wvla -Wno-missing-field-initializers
INCLUDES = -Isrc -Igrammar -I$(BUILD)/grammar -isystem /usr/include/suitesparse \
	-D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -DWRSIM_VERSION='"$(VERSION)"'
COMPILE = $(CC) -std=c11 -fopenmp -fno-math-errno -ffp-contract=off $(INCLUDES) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) -fopenmp $(CFLAGS) $(LDFLAGS) -Wl,--as-needed
LIBRARIES = -lklu -lamd -lmetis -lyaml -ldl -lm $(LDLIBS)

SOURCES = $(wildcard src/*/*.c)
EMBEDDED = $(wildcard src/netlist/*.lib src/devices/models/*.lib)
GENERATED = $(BUILD)/grammar/parser.o $(BUILD)/grammar/scanner.o $(EMBEDDED:%.lib=$(BUILD)/%.o)
CLI_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(filter src/cli/%,$(SOURCES)))
LIBRARY_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(filter-out src/cli/%,$(SOURCES))) $(GENERATED)
TEST_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/*.c))

.PHONY: all check install uninstall clean print-includes
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-builtin-rules

all: $(BUILD)/wrsim

$(BUILD)/wrsim: $(CLI_OBJECTS) $(LIBRARY_OBJECTS)
	$(LINK) -o $@ $^ $(LIBRARIES)

$(BUILD)/wrsim-tests: $(TEST_OBJECTS) $(LIBRARY_OBJECTS)
	$(LINK) -o $@ $^ $$(pkg-config --libs check) $(LIBRARIES)

$(BUILD)/src/%.o: src/%.c
	@mkdir -p $(@D)
	$(COMPILE) $(WARNINGS) $(WERROR) -c -o $@ $<

$(BUILD)/tests/%.o: tests/%.c
	@mkdir -p $(@D)
	$(COMPILE) -Wall -Wextra -Wno-missing-field-initializers -c -o $@ $<

$(BUILD)/%.o: $(BUILD)/%.c
	$(COMPILE) -c -o $@ $<

$(BUILD)/%.c: %.lib scripts/embed
	@mkdir -p $(@D)
	scripts/embed $< > $@

$(BUILD)/grammar/parser.c: grammar/parser.y
	@mkdir -p $(@D)
	bison -Wall -Wno-precedence -d -o $@ $<

$(BUILD)/grammar/scanner.c: grammar/scanner.l $(BUILD)/grammar/parser.c
	flex -o $@ $<

check: $(BUILD)/wrsim $(BUILD)/wrsim-tests
	ROOT="$(CURDIR)" WRSIM="$(abspath $(BUILD)/wrsim)" $(BUILD)/wrsim-tests

install: $(BUILD)/wrsim
	install -D -m 755 $(BUILD)/wrsim "$(DESTDIR)$(PREFIX)/bin/wrsim"
	install -D -m 644 man/wrsim.1 "$(DESTDIR)$(PREFIX)/share/man/man1/wrsim.1"
	install -D -m 644 man/wrsim.5 "$(DESTDIR)$(PREFIX)/share/man/man5/wrsim.5"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/wrsim/netlists" netlists/*.*

clean:
	rm -rf $(BUILD)

print-includes:
	@echo $(INCLUDES)

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/src/*/*.d)
