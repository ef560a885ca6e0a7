/* Fast decimal text for numbers, the same in every locale. */
#ifndef WRSIM_OUTPUT_DECIMAL_H
#define WRSIM_OUTPUT_DECIMAL_H

/* Room that one number needs, slack included. */
enum { DECIMAL_ROOM = 48 };

/* Writes the value as printf's %.*g would, except perhaps for the last digit on a near tie. Returns the end.
 */
char *decimal_write(char *out, double value, int digits);

#endif
