#include "cli/messages.h"

#include "base/descriptor.h"

#include <unistd.h>

void print_text(Text text) {
    descriptor_write(STDERR_FILENO, text.start, (size_t)text.length);
}

void print_messages(Diagnostics *diagnostics, bool quiet) {
    for (; diagnostics->printed < diagnostics->messages.count; diagnostics->printed++) {
        const Message *message = &diagnostics->messages.items[diagnostics->printed];
        if (!quiet || message->severity == SEVERITY_ERROR)
            print_text(text_of(diagnostics_render(diagnostics, message)));
    }
}
