/* The stages of circuit_build. */
#ifndef WRSIM_CIRCUIT_ELABORATION_H
#define WRSIM_CIRCUIT_ELABORATION_H

#include "circuit/circuit.h"
#include "devices/devices.h"

typedef struct Equation {
    int owner; /* the declared unknown, or ABSENT if the card has no label */
    Expr left, right;
    Place place;
    int element;
} Equation;

/* An analysis that a card or a command asks for. */
typedef struct AnalysisRun {
    const Card *card;
    AnalysisKind kind;
    int occurrence;  /* among those of its kind */
    int position;    /* of the command that starts it; past the last if none does */
    int plot_number; /* in ngspice's name for its results; 0 once they are destroyed */
} AnalysisRun;

/* What a command reads before any analysis has run. */
enum { ANY_RUN = -2 };

typedef struct Build {
    Builder builder;
    Circuit *circuit;
    ModelCache *model_cache;
    const Overrides *overrides;
    Scope top;
    CardVec controls; /* the top level's cards that begin with a dot */
    VEC(AnalysisRun) runs;
    int run;              /* that is being built, or ABSENT */
    IntVec current_plots; /* for each command, the run that it reads, ANY_RUN or ABSENT */
    int resets;           /* before the run */
    VEC(Equation) equations;
    int identities;
    double shunt_conductance, shunt_capacitance;                 /* that .options puts on every node */
    Text input_name, output_name, output_source_name, node_name; /* on the analysis card */
    IntVec real_parts; /* for each variable, the readout of its phasor, or 0; the imaginary part follows it */
    IntVec angles;     /* the formulas that are phases */
} Build;

/* directives.c: settings and the analysis, which the elements depend on. */
void read_directives(Build *build);
bool is_directive(Text head);
/* A card that changes no result, wherever it stands. */
bool is_remark(Text head);
/* Whether the first word of a .print names an analysis that wrsim does not run. */
bool names_other_analysis(const Build *build, Text word);
typedef void (*ReadCard)(Build *build, Arguments *arguments);
void read_card(Build *build, const Card *card, ReadCard read);

/* option_cards.c */
bool is_options_card(Text head);
void read_settings(Build *build);
/* After the elements. */
void add_shunts_to_ground(Build *build);

/* runs.c */
AnalysisKind analysis_of_card(const Card *card);
void list_runs(Build *build);
/* False if the netlist does not have the one that is wanted. */
bool choose_run(Build *build);
/* The run that a name such as tran2 means at a command, or ABSENT. */
int find_plot(const Build *build, Text name, int position);
/* Whether what is said of a run concerns the one being built. It may, if one command starts both. */
typedef enum Relevance { IRRELEVANT, MAYBE_RELEVANT, RELEVANT } Relevance;
Relevance relevance_of(const Build *build, int run);

/* commands.c */
int commands_before_run(const Build *build);
void apply_commands(Build *build);
void report_unused_alterations(Build *build);
Text constant_text(Build *build, int position, Text formula);

/* vectors.c. A position is that of a command. */
typedef struct VectorFormula {
    Text text;
    int run;
    bool reads_waveforms, reads_measures, reads_definitions, mixes_runs;
} VectorFormula;
VectorFormula vector_formula(Build *build, int position, Text text);
/* The same, but a phase that stands alone is in degrees, as every column of phases is. */
VectorFormula vector_column(Build *build, int position, Text text);
/* Cuts off the first expression of a list. */
Text next_vector(Text *rest);
/* By `let` or `meas`; otherwise empty. */
Text name_defined(const Card *command);
Text measure_name(Build *build, int position);
int run_measured(const Build *build, int position);
/* Whether the text is maximum(operand) or the like; `kind` is then that of the measure. */
bool split_extremum(Text text, const char **kind, Text *operand);

/* analysis_cards.c: before the elements, and after them. */
void read_analysis(Build *build);
void apply_swept_values(Build *build);
void resolve_analysis(Build *build);
/* Refuses those that the analysis cannot take. The convolutions must have been realized. */
void check_memories(const Build *build);

/* readouts.c: the formulas of steady analyses. A complex one has two parts, and a real one no second. */
typedef struct ComplexExpr {
    Expr real, imaginary;
} ComplexExpr;

Expr readout_variable(Build *build, ReadoutKind kind, int of);
ComplexExpr readout_formula(Build *build, Text text);
/* Makes columns of all that the probes and measures read. */
void tabulate(Build *build);

/* phasors.c */
ComplexExpr phasor_parts(Build *build, Expr e, Place place);
Expr phasor_magnitude(Graph *graph, ComplexExpr z);
Expr phasor_degrees(Build *build, ComplexExpr z);

/* fourier_cards.c */
void read_fourier_cards(Build *build);

/* expand.c: the elements of the top level and of every subcircuit instance. */
void bind_definitions(Build *build, Scope *scope);
void expand_top(Build *build);
/* The cards of a body that its .if cards let through. The models among them go to the scope. */
void select_cards(Build *build, Scope *scope, CardVec *selected);

/* equation_cards.c */
void declare_unknowns(Build *build, Scope *scope, const Card *card);
void set_unknown_starts(Build *build, Scope *scope, const Card *card);
void read_equation(Build *build, Scope *scope, const Card *card);
void add_equations(Build *build);

/* initial_cards.c */
void read_initial_values(Build *build, Scope *scope, const Card *card);

/* slips.c */
void warn_of_slips(Build *build);

/* partitions.c */
void read_partitions(Build *build);

/* step_cards.c */
bool is_sweep_card(const Card *card);
void read_steps(Build *build, Sweep *sweep);
/* If .step names an element, or MODEL(PARAMETER), gives it the value and returns true. */
bool alter_stepped_part(Build *build, Text name, const Field *value);
Spacing read_spacing(Arguments *arguments, Spacing otherwise);
/* A list, or else a start, a stop and an increment. */
void read_grid(Arguments *arguments, Grid *grid, Arena *arena);
Swept read_swept(Arguments *arguments, const char *what, Arena *arena);

/* measures.c */
bool is_measure_card(Text head);
void read_measures(Build *build);

/* probes.c */
bool is_probe_card(Text head);
/* Before the elements are made: whether i(*) or its like will read them all. */
void note_wildcards(Build *build);
void read_probes(Build *build);
/* The value of a probe as written, or its magnitude if it is complex. Whatever it reads is marked as
 * observed. */
Expr probe_value(Build *build, Text text);
Expr observe(Model *model, Expr value);
/* The last of the fields that make up one probe, as v, (a) and *2 do. */
const Field *last_joined(const Field *field);

#endif
