/* A libFuzzer target: any bytes, read as a netlist and built into a circuit. Form feeds part the netlist from
 * the other files. See `make fuzz`. */
#include "base/file.h"
#include "circuit/circuit.h"
#include "cli/config.h"
#include "netlist/data_files.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const FILES[] = {"fuzz.va", "fuzz.csv", "fuzz.yaml"};

static const char *key_of(const char *name, Diagnostics *diagnostics) {
    return text_format(&diagnostics->arena, "text of %s", name);
}

/* The linker puts this in place of file_locate, so that no file that the input names is opened. */
const char *__wrap_file_locate(Text written, Diagnostics *diagnostics) {
    for (int k = 0; k < COUNT_OF(FILES); k++)
        if (text_is(written, FILES[k]) &&
            file_cache_find(&diagnostics->file_cache, key_of(FILES[k], diagnostics)))
            return FILES[k];
    return NULL;
}

static void build(Text text, Diagnostics *diagnostics) {
    Overrides overrides = {0};
    if (__wrap_file_locate(text_of("fuzz.yaml"), diagnostics))
        config_read("fuzz.yaml", &overrides, diagnostics);
    Deck deck = {0};
    deck_read(&deck, text, DIALECT_NONE, diagnostics);
    data_files_note(&deck, diagnostics);
    Sweep sweep = circuit_read_sweep(&deck, &overrides, diagnostics);
    sweep_count(&sweep, diagnostics);
    Circuit circuit = {0};
    circuit_build(&circuit, &deck, &overrides, diagnostics);
    circuit_free(&circuit);
    sweep_free(&sweep);
    deck_free(&deck);
    overrides_free(&overrides);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Diagnostics diagnostics = {0};
    Text text;
    Text rest = {(const char *)data, (int)size};
    const Text netlist = text_split(&rest, '\f');
    for (int k = 0; k < COUNT_OF(FILES) && rest.length; k++)
        if (file_decode(FILES[k], text_split(&rest, '\f'), &diagnostics, &text))
            file_cache_put(&diagnostics.file_cache,
                           (CachedFile){text_of(key_of(FILES[k], &diagnostics)), text});
    if (file_decode("fuzz.net", netlist, &diagnostics, &text))
        build(text, &diagnostics);
    EACH (message, diagnostics.messages)
        diagnostics_render(&diagnostics, message);
    diagnostics_free(&diagnostics);
    return 0;
}
