/* --help, drawn from the tables of flags and settings. */
#include "cli/options.h"

#include <stdio.h>

enum { COLUMN = 26 };

static void print_setting(const Setting *setting, Arena *arena) {
    const bool worded = setting_takes_only_words(setting);
    const char *usage = text_format(arena, "--%s %s", setting_flag(text_of(setting->name), arena),
                                    worded                           ? "WORD"
                                    : setting->kind == SETTING_COUNT ? "N"
                                                                     : "X");
    printf("  %-*s%s [%s]\n", COLUMN, usage, setting->help, setting->initial);
    if (worded || strchr(setting->words, ' '))
        printf("  %*s  %s\n", COLUMN, "", setting->words);
}

void help_print(void) {
    Arena arena = {0};
    puts("usage: wrsim [FLAG]... NETLIST...\n\n"
         "Simulates a SPICE netlist, and writes CSV. A NETLIST of - is standard input.\n"
         "Several, or a folder, are a batch.\n");
    for (const Flag *flag = flag_table; flag < flag_table + flag_count; flag++) {
        const char *letter = flag->letter ? text_format(&arena, "-%c, ", flag->letter) : "";
        printf("  %-*s%s\n", COLUMN, text_format(&arena, "%s--%s %s", letter, flag->name, flag->value),
               flag->help);
        const char *words = flag_words(flag, &arena);
        if (words)
            printf("  %*s  %s\n", COLUMN, "", words);
    }
    puts("\nSettings, with their defaults. Each is also an .options key, with _ for -.\n");
    for (int s = 0; s < setting_count; s++)
        print_setting(&setting_table[s], &arena);
    puts("\nExit status: 0 done, 1 the simulation or its output failed, 2 bad input or usage.\n"
         "See man wrsim for the command, and man 5 wrsim for the netlist language.");
    arena_free(&arena);
}
