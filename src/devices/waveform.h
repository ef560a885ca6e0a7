/* Reads the value of an independent source: DC, PULSE, SIN, EXP, SFFM or PWL. */
#ifndef WRSIM_DEVICES_WAVEFORM_H
#define WRSIM_DEVICES_WAVEFORM_H

#include "devices/part.h"

Source read_waveform(Part *part);
Source read_pwl(Part *part);

#endif
