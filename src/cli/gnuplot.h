/* Has gnuplot draw a picture, as a child process with no shell. */
#ifndef WRSIM_CLI_GNUPLOT_H
#define WRSIM_CLI_GNUPLOT_H

#include "output/plot.h"

bool gnuplot_draw(const Picture *picture, Text title, const char *path, Diagnostics *diagnostics);

#endif
