/* Behavioural blocks: LTspice's A devices and ideal diode, and XSPICE's code models. Their equations are in
   models/, in the formula language with a few more cards and operators; docs/architecture.md describes them.
   Unlike a semiconductor's, they go straight into the model, so their conditions are located. */
#ifndef WRSIM_DEVICES_BLOCK_H
#define WRSIM_DEVICES_BLOCK_H

#include "devices/part.h"
#include "netlist/columns.h"

/* What a port reads, and what it drives. */
typedef enum PortType {
    PORT_VOLTAGE,
    PORT_CURRENT,
    PORT_CONDUCTANCE, /* reads a voltage and drives a current */
    PORT_RESISTANCE,  /* the reverse */
    PORT_DIGITAL,
} PortType;

typedef struct Port {
    PortType type;
    Pair nodes;
    Expr reading;
    int branch; /* the current that it has, or GROUND */
    bool is_inverted;
} Port;

/* A name with any number of elements: ports, or the numbers of a parameter. */
typedef struct BlockArray {
    Text name;
    int first, count;
    bool has_ports;
} BlockArray;

/* The rows of the file that a block plays back, once they have been read. */
typedef struct RecordedFile {
    CellVec times;
    VEC(Text) words; /* row by row, one for each port */
} RecordedFile;

typedef struct Block {
    Lowering lowering;
    Part *part;
    const Card *header;
    Scope scope;
    Table parameters; /* the value tells whether it was given */
    VEC(BlockArray) arrays;
    VEC(Port) ports;
    RealVec numbers;
    RecordedFile recorded_file;
    int index; /* of the element that an array's name stands for */
} Block;

/* The .block card of that name in a library, or NULL. */
const Card *block_find(Part *part, const char *library, Text name);

/* The block must not move from here on. */
void block_open(Block *block, Part *part, const char *library, const Card *header);
void block_take_parameters(Block *block, Arguments *arguments);

/* Begins an array, to which the ports that follow are added. */
void block_begin_ports(Block *block, Text name);
void block_add_port(Block *block, Port port, bool is_input);

/* Adds its equations, unless the card has an error, and frees it. */
void block_close(Block *block);

/* NULL if there is none. */
const BlockArray *block_array(const Block *block, Text name);

/* block_operators.c: the `interpret` of a block's lowering. */
Expr block_interpret(Lowering *lowering, Scope *scope, const Formula *formula);
/* 0 below -width, x above width, and a parabola between. */
Expr rounded_ramp(Graph *graph, Expr x, double width);

/* recorded_signals.c: a port's column of the file that a parameter of the block names, as a function of time.
 */
typedef struct Recording {
    double time_offset, time_scale;
    bool has_relative_times, has_steps;
} Recording;
Expr recorded_value(Block *block, Text parameter, int port, Recording recording);
Expr recorded_level(Block *block, Text parameter, int port);
Expr recorded_strength(Block *block, Text parameter, int port);

/* digital_nets.c. A strength is 0 for a high impedance, 1 for a resistor and 2 for a gate. */
enum { STRONG = 2 };
Expr digital_level(Builder *builder, int node);
void digital_drive(Part *part, int node, Expr level, Expr strength);

extern const char embedded_block[], embedded_ltspice_blocks[], embedded_xspice_blocks[],
    embedded_xspice_logic[];

#endif
