#include "cli/paths.h"

#include <errno.h>
#include <sys/stat.h>

bool path_is_folder(const char *path) {
    struct stat status;
    return path && path[0] &&
           (path[strlen(path) - 1] == '/' ||
            (strcmp(path, "-") != 0 && !stat(path, &status) && S_ISDIR(status.st_mode)));
}

Text path_stem(const char *path) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path, *dot = strrchr(name, '.');
    return !strcmp(path, "-")  ? text_of("stdin")
           : dot && dot > name ? text_between(name, dot)
                               : text_of(name);
}

const char *path_join(Arena *arena, const char *folder, const char *name) {
    return text_format(arena, "%s%s%s", folder, !folder[0] || folder[strlen(folder) - 1] == '/' ? "" : "/",
                       name);
}

bool path_prepare(const char *path, Diagnostics *diagnostics) {
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        const char *folder = text_copy(&diagnostics->arena, text_between(path, slash));
        if (!path_is_folder(folder) && mkdir(folder, 0777) && !path_is_folder(folder)) {
            ERROR_AT(diagnostics, NULL, "cannot make the folder %s: %s", folder,
                     strerror(errno == ENOENT ? EEXIST : errno));
            return false;
        }
    }
    return true;
}

/* By its folder and its name, so it stays the same when the file is made or replaced. */
static const char *identity_of_name(const char *path, Arena *arena) {
    struct stat status;
    const char *slash = strrchr(path, '/');
    if (stat(slash ? text_copy(arena, text_between(path, slash + 1)) : ".", &status))
        return path;
    return text_format(arena, "%ju:%ju/%s", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino,
                       slash ? slash + 1 : path);
}

const char *path_identity(const char *path, Arena *arena) {
    struct stat status;
    if (!path || !strcmp(path, "-"))
        return NULL;
    if (!stat(path, &status))
        return S_ISREG(status.st_mode)
                   ? text_format(arena, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino)
                   : NULL;
    return identity_of_name(path, arena);
}

const char *path_beside(const char *path, const char *word, const Table *reserved, Arena *arena) {
    const Text stem = path_stem(path);
    const char *ending = stem.start + stem.length;
    for (int number = 1;; number++) {
        const char *beside = text_format(arena, "%.*s.%s%s%s", (int)(ending - path), path, word,
                                         number > 1 ? text_format(arena, "-%d", number) : "", ending);
        const char *identity = path_identity(beside, arena);
        if (!identity || (table_find(reserved, text_of(identity)) == ABSENT &&
                          table_find(reserved, text_of(identity_of_name(beside, arena))) == ABSENT))
            return beside;
    }
}

/* An input has the value true. */
void paths_reserve(Table *reserved, const char *const *outputs, int count, Diagnostics *diagnostics) {
    reserved->binary = true;
    for (int k = 0; k < count; k++)
        if (outputs[k])
            table_put(reserved, text_of(identity_of_name(outputs[k], &diagnostics->arena)), false);
    for (int s = 0; s < diagnostics->sources.count; s++) {
        const SourceText *source = &diagnostics->sources.items[s];
        const char *identity =
            source->numbered ? path_identity(strcmp(source->name, "<stdin>") ? source->name : "/dev/stdin",
                                             &diagnostics->arena)
                             : NULL;
        if (identity)
            table_put(reserved, text_of(identity), true);
    }
}
