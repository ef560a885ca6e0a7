#include "netlist/data_files.h"

#include "base/file.h"

/* A PWL needs no key before its file. On a model, other strings are common, such as the maker's name. */
static void note_files_among(const Field *field, bool needs_key, Diagnostics *diagnostics) {
    for (bool after_file = false; field; after_file = text_is(field->text, "file"), field = field->next) {
        const bool names_file = text_among(field->key, "file input_file") ||
                                (!needs_key && (after_file || field->kind == FIELD_STRING));
        const char *path = names_file ? file_locate(field->text, diagnostics) : NULL;
        if (path)
            file_note_input(path, diagnostics);
        if (field->kind == FIELD_GROUP)
            note_files_among(field->members, needs_key, diagnostics);
    }
}

void data_files_note(const Deck *deck, Diagnostics *diagnostics) {
    EACH (body, deck->bodies) {
        EACH (card, (*body)->cards)
            if (text_starts((*card)->head, "v") || text_starts((*card)->head, "i") ||
                text_is((*card)->head, ".stimulus"))
                note_files_among((*card)->fields, false, diagnostics);
            else if (text_is((*card)->head, ".model"))
                note_files_among((*card)->fields, true, diagnostics);
        EACH (card, (*body)->models.cards)
            note_files_among((*card)->fields, true, diagnostics);
    }
}
