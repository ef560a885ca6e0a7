#include "jit/machine_code.h"

#include <sys/mman.h>

typedef union Address {
    void *data;
    EntryPoint entry;
} Address;

MachineCode machine_code_install(Code *code) {
    const size_t size = (size_t)code->count;
    const Address address = {mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)};
    MachineCode native = {0};
    if (address.data != MAP_FAILED) {
        memcpy(address.data, code->items, size);
        native = (MachineCode){address.entry, size};
        if (mprotect(address.data, size, PROT_READ | PROT_EXEC))
            machine_code_free(&native);
    }
    VEC_FREE(*code);
    return native;
}

void machine_code_free(MachineCode *native) {
    if (native->size)
        munmap((Address){.entry = native->entry}.data, native->size);
    *native = (MachineCode){0};
}
