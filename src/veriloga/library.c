#include "veriloga/library.h"

#include "base/file.h"
#include "veriloga/preprocessor.h"

static void read_modules(ModuleLibrary *library, Text path, bool is_embedded, Diagnostics *diagnostics) {
    const int errors = diagnostics->errors;
    TokenVec tokens = {0};
    Syntax *definitions = preprocess(path, is_embedded, &library->arena, diagnostics, &tokens)
                              ? veriloga_parse_tokens(&tokens, &library->arena, diagnostics)
                              : NULL;
    VEC_FREE(tokens);
    library->has_unread_file |= diagnostics->errors > errors;
    EACH_SYNTAX(definition, definitions) {
        if (definition->kind != SYNTAX_MODULE)
            continue;
        if (!is_embedded && table_find(&library->names, definition->text) != ABSENT)
            ERROR_AT(diagnostics, definition->place, "there is already a module '%.*s'",
                     TEXT_ARG(definition->text));
        Module *module = ARENA_COPY(&library->arena, Module, (&(Module){definition, definitions}), 1);
        table_put(is_embedded ? &library->built_in : &library->names, is_embedded ? path : definition->text,
                  VEC_PUSH(library->modules, module));
    }
}

void library_load(ModuleLibrary *library, Text path, Diagnostics *diagnostics) {
    const char *found = file_locate(path, diagnostics);
    if (!found) {
        ERROR_AT(diagnostics, path.start, "cannot find the Verilog-A file '%.*s'", TEXT_ARG(path));
        return;
    }
    const Text identity = text_of(file_real_path(found, diagnostics));
    library->files.binary = true;
    if (table_find(&library->files, identity) != ABSENT)
        return;
    table_put(&library->files, identity, 0);
    read_modules(library, path, false, diagnostics);
}

static const Module *resolved(const ModuleLibrary *library, int index, Diagnostics *diagnostics) {
    Module *module = index == ABSENT ? NULL : library->modules.items[index];
    if (module && !module->is_resolved)
        module_resolve(module, diagnostics);
    return module;
}

const Module *library_find(ModuleLibrary *library, Text name, Diagnostics *diagnostics) {
    return resolved(library, table_find(&library->names, name), diagnostics);
}

const Module *library_built_in(ModuleLibrary *library, const char *file, Diagnostics *diagnostics) {
    if (table_find(&library->built_in, text_of(file)) == ABSENT)
        read_modules(library, text_of(file), true, diagnostics);
    return resolved(library, table_find(&library->built_in, text_of(file)), diagnostics);
}

void library_free(ModuleLibrary *library) {
    EACH (module, library->modules)
        module_free(*module);
    VEC_FREE(library->modules);
    table_free(&library->names);
    table_free(&library->built_in);
    table_free(&library->files);
    arena_free(&library->arena);
}
