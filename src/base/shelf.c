#include "base/shelf.h"

const Answer *shelf_find(const Shelf *shelf, const char *question) {
    const int index = table_find(&shelf->by_question, text_of(question));
    return index == ABSENT ? NULL : &shelf->answers.items[index];
}

void shelf_put(Shelf *shelf, Answer answer) {
    shelf->by_question.binary = true;
    table_put(&shelf->by_question, answer.question, VEC_PUSH(shelf->answers, answer));
}

void shelf_archive(Shelf *shelf, Archive *archive, Arena *arena) {
    int count = shelf->answers.count;
    ARCHIVE(archive, count);
    for (int k = 0; k < count; k++) {
        Answer answer = archive->packed ? shelf->answers.items[k] : (Answer){0};
        archive_text(archive, &answer.question, arena);
        archive_text(archive, &answer.text, arena);
        if (!archive->packed)
            shelf_put(shelf, answer);
    }
}

void shelf_free(Shelf *shelf) {
    VEC_FREE(shelf->answers);
    table_free(&shelf->by_question);
}
