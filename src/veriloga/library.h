/* The Verilog-A modules that a netlist has loaded. A built-in one is read when it is first asked for. */
#ifndef WRSIM_VERILOGA_LIBRARY_H
#define WRSIM_VERILOGA_LIBRARY_H

#include "veriloga/module.h"

/* A zeroed ModuleLibrary is empty and ready. */
typedef struct ModuleLibrary {
    Arena arena;
    Table names, built_in, files;
    VEC(Module *) modules;
    bool has_unread_file; /* its modules may be missing */
} ModuleLibrary;

void library_load(ModuleLibrary *library, Text path, Diagnostics *diagnostics);

/* NULL if there is none. Its faults are reported when it is first found, and then it is not valid. */
const Module *library_find(ModuleLibrary *library, Text name, Diagnostics *diagnostics);

/* The one module of an embedded file. */
const Module *library_built_in(ModuleLibrary *library, const char *file, Diagnostics *diagnostics);
void library_free(ModuleLibrary *library);

#endif
