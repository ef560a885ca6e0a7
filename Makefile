# make            builds build/wrsim
# make mpi        builds build/wrsim-mpi
# make check      runs the tests; scripts/test also installs what they need
# make install    installs under PREFIX, in DESTDIR
# make dist, deb  build a source archive and a Debian package in build/
# make bench      times wrsim beside ngspice, and writes build/bench.md
# make fuzz       builds build/fuzz/reader, a libFuzzer target
VERSION = 1.0.0
PREFIX ?= /usr/local
BUILD ?= build
MPICC ?= mpicc

# Optimizing at link time gains a tenth in speed. Clang would need a linker plugin for it.
CFLAGS ?= -O2 -g $(if $(findstring Free Software,$(shell $(CC) --version)),-flto=auto)
CFLAGS := $(CFLAGS)
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wcast-qual -Wstrict-prototypes \
	-Wmissing-prototypes -Wold-style-definition -Wwrite-strings -Wundef -Wvla -Wno-missing-field-initializers
INCLUDES = -Isrc -Itests -Igrammar -I$(BUILD)/grammar -isystem /usr/include/suitesparse \
	-D_GNU_SOURCE -DWRSIM_VERSION='"$(VERSION)"'
ARITHMETIC = -fno-math-errno -fno-trapping-math -ffp-contract=off
# Hosts that guard against Spectre mispredict every jump through a table. Unaligned, a short loop's speed
# varies by a twentieth with where the linker puts it.
TUNING = -fno-jump-tables -falign-functions=64 -falign-loops=32
COMPILING = -std=c11 -fopenmp $(TUNING) $(ARITHMETIC) $(INCLUDES) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINKING = -fopenmp $(ARITHMETIC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed
LIBRARIES = -lklu -lamd -lmetis -lyaml -ldl -lm $(LDLIBS)
CHECK_LIBRARIES = $$(pkg-config --libs check)

objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
EMBEDDED = $(wildcard src/netlist/*.lib src/devices/models/*.lib)
VERILOGA = $(wildcard src/veriloga/*.vams src/devices/models/*.va src/devices/models/*.vams)
GENERATED = $(patsubst %,$(BUILD)/grammar/%.o,parser scanner veriloga_parser veriloga_scanner) \
	$(EMBEDDED:%.lib=$(BUILD)/%.o) $(BUILD)/src/veriloga/embedded_files.o
LIBRARY = $(call objects,$(filter-out src/cli/% src/mpi/%,$(wildcard src/*/*.c))) $(GENERATED)
# What knows nothing of circuits.
GENERAL = $(call objects,$(wildcard $(patsubst %,src/%/*.c,base numeric threads jit sparse)))
PROGRAM = $(call objects,$(filter-out src/cli/cluster_single.c,$(wildcard src/cli/*.c)))
ROOT = $(DESTDIR)$(PREFIX)

.PHONY: all mpi check install uninstall dist deb bench fuzz clean print-includes
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-builtin-rules

all: $(BUILD)/wrsim

mpi: $(BUILD)/wrsim-mpi

$(BUILD)/wrsim: $(PROGRAM) $(BUILD)/src/cli/cluster_single.o $(LIBRARY)
	$(CC) $(LINKING) -o $@ $^ $(LIBRARIES)

$(BUILD)/wrsim-mpi: $(PROGRAM) $(call objects,$(wildcard src/mpi/*.c)) $(LIBRARY)
	$(MPICC) $(LINKING) -o $@ $^ $(LIBRARIES)

$(BUILD)/wrsim-tests: $(call objects,$(wildcard tests/*.c)) $(LIBRARY)
	$(CC) $(LINKING) -o $@ $^ $(CHECK_LIBRARIES) $(LIBRARIES)

$(BUILD)/wrsim-library-tests: $(call objects,tests/harness.c $(wildcard tests/library/*.c)) $(GENERAL)
	$(CC) $(LINKING) -o $@ $^ $(CHECK_LIBRARIES) $(LIBRARIES)

$(BUILD)/reader: $(call objects,tests/fuzz/reader.c src/cli/config.c src/cli/yaml_tree.c) $(LIBRARY)
	$(CC) $(LINKING) -fsanitize=fuzzer -Wl,--wrap=file_locate -o $@ $^ $(LIBRARIES)

$(BUILD)/src/mpi/%.o: src/mpi/%.c
	@mkdir -p $(@D)
	$(MPICC) $(COMPILING) $(WARNINGS) $(WERROR) -c -o $@ $<

$(BUILD)/src/%.o: src/%.c
	@mkdir -p $(@D)
	$(CC) $(COMPILING) $(WARNINGS) $(WERROR) -c -o $@ $<

$(BUILD)/tests/%.o: tests/%.c
	@mkdir -p $(@D)
	$(CC) $(COMPILING) -Wall -Wextra -Wno-missing-field-initializers -c -o $@ $<

$(BUILD)/%.o: $(BUILD)/%.c
	$(CC) $(COMPILING) -c -o $@ $<

$(BUILD)/%.c: %.lib scripts/embed
	@mkdir -p $(@D)
	scripts/embed $< > $@

$(BUILD)/src/veriloga/embedded_files.c: $(VERILOGA) scripts/embed
	@mkdir -p $(@D)
	scripts/embed $(VERILOGA) > $@

$(BUILD)/grammar/%.c: grammar/%.y
	@mkdir -p $(@D)
	bison -Wall -Wno-precedence -d -o $@ $<

$(BUILD)/grammar/%.c: grammar/%.l $(BUILD)/grammar/parser.c
	flex -o $@ $<

check: $(BUILD)/wrsim $(BUILD)/wrsim-mpi $(BUILD)/wrsim-tests $(BUILD)/wrsim-library-tests
	ROOT="$(CURDIR)" WRSIM="$(abspath $(BUILD)/wrsim)" $(BUILD)/wrsim-library-tests
	ROOT="$(CURDIR)" WRSIM="$(abspath $(BUILD)/wrsim)" $(BUILD)/wrsim-tests

install: $(BUILD)/wrsim
	install -D -m 755 -t "$(ROOT)/bin" $(BUILD)/wrsim $(wildcard $(BUILD)/wrsim-mpi)
	install -D -m 644 man/wrsim.1 "$(ROOT)/share/man/man1/wrsim.1"
	install -D -m 644 man/wrsim.5 "$(ROOT)/share/man/man5/wrsim.5"
	install -D -m 644 scripts/completion.bash "$(ROOT)/share/bash-completion/completions/wrsim"
	install -D -m 644 -t "$(ROOT)/share/wrsim/netlists" netlists/*.*

uninstall:
	cd "$(ROOT)" && rm -rf bin/wrsim bin/wrsim-mpi share/man/man1/wrsim.1 share/man/man5/wrsim.5 \
		share/bash-completion/completions/wrsim share/wrsim

dist:
	@mkdir -p $(BUILD)
	tar --create --gzip --file $(BUILD)/wrsim-$(VERSION).tar.gz --transform 's|^|wrsim-$(VERSION)/|' --sort=name \
		--owner=0 --group=0 --exclude=__pycache__ .ci .clang-format .clang-tidy .flake8 Makefile README.md docs grammar \
		man netlists scripts src tests

deb: $(BUILD)/wrsim
	scripts/deb "$(BUILD)" $(VERSION)

bench: $(BUILD)/wrsim mpi
	scripts/bench/main.py --wrsim $(BUILD)/wrsim --out $(BUILD) $(BENCH)

fuzz:
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang WARNINGS=-w CFLAGS='-O1 -g -fsanitize=fuzzer-no-link,address,undefined \
		-fno-sanitize-recover=all -fno-sanitize=function' $(BUILD)/fuzz/reader

clean:
	rm -rf $(BUILD)

print-includes:
	@echo $(INCLUDES)

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/src/*/*.d $(BUILD)/tests/*/*.d)
