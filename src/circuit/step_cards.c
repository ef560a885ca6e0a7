/* Reads .step cards. The configuration and the flags take precedence over them. */
#include "circuit/elaboration.h"

enum { STEPS_IF_OMITTED = 100 };

Spacing read_spacing(Arguments *arguments, Spacing otherwise) {
    if (arguments_accept(arguments, "dec"))
        return SPACING_DECADE;
    return arguments_accept(arguments, "oct")   ? SPACING_OCTAVE
           : arguments_accept(arguments, "lin") ? SPACING_LINEAR
                                                : otherwise;
}

/* LTspice picks one for a linear .dc. */
static bool may_omit_increment(Arguments *arguments, const Grid *grid) {
    const Text head = arguments->card->head;
    return !arguments_at_value(arguments) && text_is(head, ".dc") && grid->spacing == SPACING_LINEAR &&
           dialect_at(arguments->lowering->diagnostics, head.start) == DIALECT_LTSPICE;
}

void read_grid(Arguments *arguments, Grid *grid, Arena *arena) {
    if (arguments_accept(arguments, "list")) {
        double *list = ARENA_NEW(arena, double, arguments_left(arguments) + 1);
        *grid = (Grid){SPACING_LIST, .list = list};
        do
            list[grid->listed++] = arguments_number(arguments, "a value");
        while (arguments_at_value(arguments) && arguments_are_valid(arguments));
        return;
    }
    double *const numbers[] = {&grid->from, &grid->to, &grid->increment};
    for (int k = 0; k < COUNT_OF(numbers) && arguments_are_valid(arguments); k++)
        *numbers[k] =
            numbers[k] == &grid->increment && may_omit_increment(arguments, grid)
                ? (grid->to - grid->from) / STEPS_IF_OMITTED
                : arguments_number(arguments, "list and values, or a start, a stop and an increment");
}

Swept read_swept(Arguments *arguments, const char *what, Arena *arena) {
    Swept swept = {.grid.spacing = read_spacing(arguments, SPACING_LINEAR)};
    swept.kind = arguments_accept(arguments, "param") ? SWEPT_PARAMETER : SWEPT_ELEMENT;
    const Field *name = arguments_require(arguments, what);
    swept.name = name ? name->text : arguments->card->head;
    swept.grid.spacing = read_spacing(arguments, swept.grid.spacing);
    read_grid(arguments, &swept.grid, arena);
    return swept;
}

/* As in .step npn 2N2222(vaf), or empty. The type may be left out. */
static Text model_parameter_on(const Card *card) {
    for (const Field *field = card->fields; field && field->next; field = field->next)
        if (field->next->kind == FIELD_GROUP && field->next->members && !field->next->members->next &&
            !text_is(field->text, "list") && lower_case(field->next->members->text.start[0]) >= 'a' &&
            field->next->members->kind == FIELD_WORD)
            return text_between(field->text.start, field->next->text.start + field->next->text.length);
    return (Text){0};
}

static Swept read_stepped(Arguments *arguments) {
    Arena *arena = arguments->lowering->arena;
    const Text name = model_parameter_on(arguments->card);
    if (!name.length) {
        EACH (argument, arguments->all)
            if (argument->field.key.length) {
                arguments_unkey(arguments, text_copy(arena, argument->field.key));
                break;
            }
        return read_swept(arguments, "the name of a parameter", arena);
    }
    Swept swept = {name, .grid.spacing = read_spacing(arguments, SPACING_LINEAR)};
    while (arguments_peek(arguments) && arguments_peek(arguments)->text.start < name.start + name.length)
        arguments_take(arguments);
    read_grid(arguments, &swept.grid, arena);
    return swept;
}

static bool has_word(const Card *card, Text word) {
    for (const Field *field = card->fields; field; field = field->next)
        if (text_equal(field_name(field), word))
            return true;
    return false;
}

static bool steps_element(const Body *top, Text name) {
    bool is_element = false, is_stepped = false;
    EACH (card, top->cards) {
        is_element |= text_equal((*card)->head, name) && !card_mentions(*card, name);
        is_stepped |=
            text_is((*card)->head, ".step") && has_word(*card, name) && !has_word(*card, text_of("param"));
    }
    return is_element && is_stepped;
}

bool alter_stepped_part(Build *build, Text name, const Field *value) {
    Text rest = name;
    const Text target = text_trim(text_split(&rest, '(')), key = text_trim(text_split(&rest, ')'));
    if (!key.length && !steps_element(build->top.body, name))
        return false;
    VEC_PUSH(build->builder.alterations,
             (Alteration){target, key.length > 0, .key = key, .values = value, .place = name.start});
    return true;
}

static Axis read_axis(Arguments *arguments, Diagnostics *diagnostics) {
    const Swept swept = read_stepped(arguments);
    Axis axis = {swept.name};
    if (arguments_are_valid(arguments))
        axis_fill(&axis, &swept.grid, diagnostics);
    return axis;
}

static bool is_swept(const Sweep *sweep, Text name) {
    EACH (axis, *sweep)
        if (text_equal(axis->name, name))
            return true;
    return false;
}

/* Looks at the overrides from the given indices on. */
static bool is_overridden(const Overrides *overrides, Text name, int parameters, int settings) {
    for (int p = parameters; p < overrides->parameters.count; p++)
        if (text_equal(overrides->parameters.items[p].name, name))
            return true;
    for (int s = settings; s < overrides->settings.count; s++)
        if (text_is(name, "temp") && text_is(name, overrides->settings.items[s].setting->name))
            return true;
    return false;
}

/* A .temp card with several values is a sweep. */
static bool lists_temperatures(const Card *card) {
    return text_is(card->head, ".temp") && card->fields && card->fields->next &&
           card->fields->kind != FIELD_EQUALS;
}

bool is_sweep_card(const Card *card) {
    return text_is(card->head, ".step") || lists_temperatures(card);
}

static Axis read_temperatures(Arguments *arguments) {
    Axis axis = {text_after(arguments->card->head, 1)};
    while (arguments_at_value(arguments)) {
        const double value = arguments_number(arguments, "a temperature");
        VEC_PUSH(axis.values, value);
    }
    return axis;
}

void read_steps(Build *build, Sweep *sweep) {
    Diagnostics *diagnostics = build->builder.diagnostics;
    const Overrides *overrides = build->overrides;
    CardVec cards = {0};
    select_cards(build, &build->top, &cards);
    EACH (card, cards) {
        if (!is_sweep_card(*card))
            continue;
        Arguments arguments = arguments_open(*card, &build->builder.lowering, &build->top);
        Axis axis = !arguments_are_valid(&arguments) ? (Axis){(*card)->head}
                    : lists_temperatures(*card)      ? read_temperatures(&arguments)
                                                     : read_axis(&arguments, diagnostics);
        arguments_warn_of_decimal_comma(&arguments, 0);
        if (arguments_close(&arguments) && is_swept(sweep, axis.name))
            ERROR_AT(diagnostics, axis.name.start, "%.*s is already swept", TEXT_ARG(axis.name));
        if (diagnostics->errors || is_swept(&overrides->sweep, axis.name) ||
            is_overridden(overrides, axis.name, 0, 0))
            VEC_FREE(axis.values);
        else
            VEC_PUSH(*sweep, axis);
    }
    VEC_FREE(cards);
    EACH (axis, overrides->sweep)
        if (!is_overridden(overrides, axis->name, overrides->configured_parameters,
                           overrides->configured_settings)) {
            VEC_PUSH(*sweep, (Axis){axis->name});
            EACH (value, axis->values)
                VEC_PUSH(VEC_LAST(*sweep).values, *value);
        }
}
