#include "base/file.h"

#include "base/descriptor.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { READ_BLOCK = 1 << 16, MAX_TEXT_BYTES = 1 << 29 };

static const char *name_of(const char *path) {
    return strcmp(path, "-") ? path : "<stdin>";
}

static bool read_from_disk(const char *path, Place asked_at, Diagnostics *diagnostics, Text *text) {
    const bool piped = !strcmp(path, "-");
    const int file = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    bool too_large = file >= 0 && !fstat(file, &status) && status.st_size > MAX_TEXT_BYTES;
    VEC(char) bytes = {0};
    ssize_t count = file < 0 ? -1 : 1;
    while (count > 0 && !too_large) {
        VEC_RESERVE(bytes, bytes.count + READ_BLOCK);
        count = descriptor_read(file, bytes.items + bytes.count, READ_BLOCK);
        bytes.count += count > 0 ? (int)count : 0;
        too_large = bytes.count > MAX_TEXT_BYTES;
    }
    const bool read = !count && !too_large;
    if (too_large)
        ERROR_AT(diagnostics, asked_at, "%s is larger than the limit of %d MiB", path, MAX_TEXT_BYTES >> 20);
    else if (!read)
        ERROR_AT(diagnostics, asked_at, "cannot read %s: %s", path, strerror(errno));
    if (file >= 0 && !piped)
        close(file);
    const bool decoded =
        read && file_decode(name_of(path), (Text){bytes.items, bytes.count}, diagnostics, text);
    VEC_FREE(bytes);
    return decoded;
}

bool file_read(const char *path, Place asked_at, Diagnostics *diagnostics, Text *text) {
    const char *key = text_format(&diagnostics->arena, "text of %s", path);
    const CachedFile *cached = file_cache_find(&diagnostics->file_cache, key);
    if (cached) {
        *text = cached->text;
        if (!diagnostics_source_at(diagnostics, text->start))
            diagnostics_add_source(diagnostics, (SourceText){name_of(path), *text, true});
        return true;
    }
    if (!read_from_disk(path, asked_at, diagnostics, text))
        return false;
    file_cache_put(&diagnostics->file_cache, (CachedFile){text_of(key), *text});
    return true;
}

void file_note_input(const char *path, Diagnostics *diagnostics) {
    diagnostics_add_source(diagnostics, (SourceText){path, text_of(""), true});
}

static const char *cache_path(Diagnostics *diagnostics, const char *key, const char *path) {
    file_cache_put(&diagnostics->file_cache, (CachedFile){text_of(key), path ? text_of(path) : (Text){0}});
    return path;
}

const char *file_real_path(const char *path, Diagnostics *diagnostics) {
    const char *key = text_format(&diagnostics->arena, "real path of %s", path);
    const CachedFile *cached = file_cache_find(&diagnostics->file_cache, key);
    if (cached)
        return cached->text.start;
    char *resolved = realpath(path, NULL);
    const char *real = text_copy(&diagnostics->arena, text_of(resolved ? resolved : path));
    free(resolved);
    return cache_path(diagnostics, key, real);
}

static bool exists(const char *path) {
    struct stat status;
    return !stat(path, &status);
}

/* The folder's one entry that differs from the name only in case. Two such entries are no answer. */
static const char *entry_like(Arena *arena, const char *folder, Text name) {
    DIR *listing = opendir(folder[0] ? folder : ".");
    const char *found = NULL;
    int matches = 0;
    for (const struct dirent *entry = NULL; listing && (entry = readdir(listing));)
        if (text_equal(text_of(entry->d_name), name) && !matches++)
            found = text_format(arena, "%s%s", folder, entry->d_name);
    if (listing)
        closedir(listing);
    return matches == 1 ? found : NULL;
}

static const char *follow(Arena *arena, const char *folder, Text rest) {
    const char *path = folder;
    while (rest.length && path) {
        const Text name = text_split(&rest, '/');
        const char *exact = text_format(arena, "%s%.*s", path, TEXT_ARG(name));
        path = !name.length || exists(exact) ? exact : entry_like(arena, path, name);
        if (path && rest.length)
            path = text_format(arena, "%s/", path);
    }
    return path;
}

const char *file_locate(Text written, Diagnostics *diagnostics) {
    Arena *arena = &diagnostics->arena;
    if (!written.length || written.length > PATH_MAX)
        return NULL;
    char *path = text_copy(arena, written);
    for (char *slash = path; (slash = strchr(slash, '\\'));)
        *slash = '/';
    const char *home = getenv("HOME");
    if (home && text_starts(written, "~/"))
        path = text_format(arena, "%s%s", home, path + 1);
    const SourceText *source = diagnostics_source_at(diagnostics, written.start);
    const char *slash = source && path[0] != '/' ? strrchr(source->name, '/') : NULL;
    const char *folder = slash ? text_copy(arena, text_between(source->name, slash + 1)) : "";
    const char *key =
        text_format(arena, "place of %.*s\nfrom %s", TEXT_ARG(written), source ? source->name : "");
    const CachedFile *cached = file_cache_find(&diagnostics->file_cache, key);
    if (cached)
        return cached->text.start;
    const char *found = follow(arena, folder, text_of(path));
    found = found ? found : follow(arena, "", text_of(path));
    return cache_path(diagnostics, key, found && !strcmp(found, "-") ? "./-" : found);
}

const char *file_search(Text written, Diagnostics *diagnostics) {
    Arena *arena = &diagnostics->arena;
    Text name = written;
    for (int i = 0; i < written.length; i++)
        name = written.start[i] == '/' || written.start[i] == '\\' ? text_after(written, i + 1) : name;
    const char *key = text_format(arena, "library %.*s", TEXT_ARG(name)),
               *listed = getenv("WRSIM_LIBRARY_PATH"), *found = NULL;
    const CachedFile *cached = file_cache_find(&diagnostics->file_cache, key);
    if (cached)
        return cached->text.start;
    for (Text folders = text_of(listed ? listed : ""); folders.length && name.length && !found;) {
        const Text folder = text_split(&folders, ':');
        for (Text inner = text_of(". cmp sub"); inner.length && folder.length && !found;) {
            const Text each = text_split(&inner, ' ');
            found = follow(arena, text_format(arena, "%.*s/%.*s/", TEXT_ARG(folder), TEXT_ARG(each)), name);
        }
    }
    return cache_path(diagnostics, key, found);
}
