/* Flattens the hierarchy: walks the top level and every subcircuit instance, and dispatches each card. */
#include "circuit/elaboration.h"

#include "base/real.h"
#include "netlist/limits.h"

static void expand_body(Build *build, Scope *scope, int depth);

/* Whatever needs a parameter that could not be read reports it in turn. In a subcircuit it would find the
   caller's instead. */
static void define(Build *build, Scope *scope, const Card *card) {
    Diagnostics *diagnostics = build->builder.diagnostics;
    const DiagnosticsMark mark = diagnostics_mark(diagnostics);
    scope_define(scope, card, diagnostics);
    if (scope == &build->top && builder_is_foreign(&build->builder, card->head.start))
        diagnostics_demote(diagnostics, mark, "this definition is not read");
}

void bind_definitions(Build *build, Scope *scope) {
    EACH (card, scope->body->definitions)
        if (text_is((*card)->head, ".var"))
            declare_unknowns(build, scope, *card);
        else
            define(build, scope, *card);
}

typedef enum Branch { BRANCH_TAKEN, BRANCH_AWAITED, BRANCH_OVER } Branch;

/* What follows the head, with its continuation lines. After .else that is nothing, or `if` and a condition.
 */
static bool condition_holds(Build *build, Scope *scope, const Card *card) {
    Text rest = text_trim(text_between(card->head.start + card->head.length, card->end));
    if (text_is(card->head, ".else")) {
        Text words = rest;
        if (!text_is(text_next_word(&words, " \t\n({'"), "if")) {
            if (card->fields || card->fault)
                WARN_AT(build->builder.diagnostics, rest.start,
                        "what follows .else is ignored; a condition needs .elseif");
            return true;
        }
        rest = text_trim(text_after(rest, text_of("if").length));
    }
    const Field condition = {.kind = FIELD_WORD, .text = rest.length ? rest : card->head};
    return lower_number(&build->builder.lowering, scope, &condition) != 0;
}

static void choose_model(Build *build, Scope *scope, const Card *card) {
    Diagnostics *diagnostics = build->builder.diagnostics;
    if (!scope->chosen_models.cards.count)
        EACH (earlier, scope->body->models.cards)
            model_list_add(&scope->chosen_models, *earlier, diagnostics);
    model_list_add(&scope->chosen_models, card, diagnostics);
}

void select_cards(Build *build, Scope *scope, CardVec *selected) {
    model_list_free(&scope->chosen_models);
    VEC(Branch) open = {0};
    Place last = NULL;
    EACH (each, scope->body->cards) {
        const Card *card = *each;
        const bool live = !open.count || VEC_LAST(open) == BRANCH_TAKEN, dotted = card->head.start[0] == '.';
        if (dotted && text_is(card->head, ".if")) {
            last = card->head.start;
            const Branch branch = !live                                 ? BRANCH_OVER
                                  : condition_holds(build, scope, card) ? BRANCH_TAKEN
                                                                        : BRANCH_AWAITED;
            VEC_PUSH(open, branch);
        } else if (!dotted || !text_among(card->head, ".elseif .elif .else .endif")) {
            if (live && dotted && text_is(card->head, ".model"))
                choose_model(build, scope, card);
            else if (live)
                VEC_PUSH(*selected, card);
        } else if (!open.count) {
            ERROR_AT(build->builder.diagnostics, card->head.start, "%.*s without an .if",
                     TEXT_ARG(card->head));
        } else if (text_is(card->head, ".endif")) {
            open.count--;
        } else {
            VEC_LAST(open) = VEC_LAST(open) != BRANCH_AWAITED      ? BRANCH_OVER
                             : condition_holds(build, scope, card) ? BRANCH_TAKEN
                                                                   : BRANCH_AWAITED;
        }
    }
    if (open.count)
        ERROR_AT(build->builder.diagnostics, last, ".if has no .endif");
    VEC_FREE(open);
}

static bool may_enter(Build *build, const Scope *scope, const Body *body, const Field *name, int depth) {
    for (const Scope *outer = scope; outer; outer = outer->parent)
        if (outer->body == body) {
            ERROR_AT(build->builder.diagnostics, name->text.start, "subcircuit '%.*s' contains itself",
                     TEXT_ARG(name->text));
            return false;
        }
    if (depth == MAX_SUBCIRCUIT_DEPTH)
        ERROR_AT(build->builder.diagnostics, name->text.start, "subcircuits are nested past the limit of %d",
                 MAX_SUBCIRCUIT_DEPTH);
    return depth < MAX_SUBCIRCUIT_DEPTH;
}

static void connect_pins(Build *build, Arguments *call, Arguments *header, Readings *readings,
                         SubcircuitInstance *instance) {
    const int given = arguments_left(call) - 1;
    const Field *name = arguments_take(header);
    if (arguments_left(header) != given && name)
        arguments_error(call, NULL, "%.*s has %d node%s, but subcircuit '%.*s' has %d",
                        TEXT_ARG(call->card->head), given, given == 1 ? "" : "s", TEXT_ARG(name->text),
                        arguments_left(header));
    IntVec nodes = {0};
    for (int k = 0; k <= given; k++) {
        const int node =
            k < given ? builder_node(&build->builder, call->scope, arguments_take(call)->text) : GROUND;
        VEC_PUSH(nodes, node);
    }
    if (readings)
        part_meter_terminals(&(Part){&build->builder, build->builder.model, .readings = readings}, "",
                             nodes.items, nodes.count);
    for (int k = 0; k < given; k++) {
        const Field *pin = arguments_take(header);
        if (pin && table_find(&instance->pins, pin->text) != ABSENT)
            WARN_AT(build->builder.diagnostics, pin->text.start,
                    "the pin '%.*s' is listed twice; only the first is connected", TEXT_ARG(pin->text));
        else if (pin)
            table_put(&instance->pins, pin->text, nodes.items[k]);
    }
    VEC_FREE(nodes);
    arguments_take(call);
}

/* A parameter need not be declared if the subcircuit reads it. Only LTspice gives m no meaning of its own. */
static bool takes_parameter(const Build *build, const Scope *inner, Text name) {
    if (scope_find_here(inner, name, false))
        return true;
    if (text_is(name, "m") && (dialect_at(build->builder.diagnostics, name.start) != DIALECT_LTSPICE ||
                               scope_find(inner, name, false)))
        return false;
    return body_reads(inner->body, name);
}

/* Other programs take any parameter, and the subcircuits further in may read it. So it is in a plain
   netlist with one that is named like a node. */
static bool passes_on(Build *build, const Scope *inner, Text name) {
    if (text_is(name, "m") ||
        !(builder_is_foreign(&build->builder, name.start) || body_mentions(inner->body, name)))
        return false;
    WARN_AT(build->builder.diagnostics, name.start,
            "the subcircuit itself does not read the parameter '%.*s'", TEXT_ARG(name));
    return true;
}

/* Defaults are read inside the subcircuit, and the values on the instance outside it. */
static void bind_parameters(Build *build, Arguments *call, Arguments *header, Scope *inner,
                            SubcircuitInstance *instance) {
    EACH (argument, header->all) {
        if (argument->field.key.length)
            scope_bind(inner,
                       (Binding){.name = argument->field.key, .definition = &argument->field, .home = inner});
        argument->read = true;
    }
    bind_definitions(build, inner);
    EACH (argument, call->all) {
        const Field *field = &argument->field;
        if (field->key.length &&
            (takes_parameter(build, inner, field->key) || passes_on(build, inner, field->key))) {
            /* ngspice reads the value inside too, where the subcircuit's other parameters hide the caller's.
             */
            const bool reads_inside =
                dialect_at(build->builder.diagnostics, field->key.start) == DIALECT_NGSPICE;
            scope_bind(inner, (Binding){.name = field->key,
                                        .definition = field,
                                        .home = reads_inside ? inner : call->scope});
            argument->read = true;
        } else if (text_is(field->key, "m")) {
            instance->multiplier *= lower_number(call->lowering, call->scope, field);
            argument->read = true;
        }
    }
    if (!(instance->multiplier > 0))
        arguments_error(call, NULL, "m must be positive");
    if (inner->bindings.count)
        inner->identity = ++build->identities;
}

static void expand_instance(Build *build, Scope *scope, const Card *card, int depth) {
    Builder *builder = &build->builder;
    Readings *readings = builder_begin_element(builder, scope, card->head);
    Arguments call = arguments_open(card, &builder->lowering, scope);
    const Field *name = NULL;
    EACH (argument, call.all)
        name = !argument->read && !argument->field.key.length ? &argument->field : name;
    const Body *body = name ? builder_find_subcircuit(builder, scope, name->text) : NULL;
    if (!name)
        arguments_error(&call, NULL, "%.*s needs nodes and a subcircuit", TEXT_ARG(card->head));
    if (body && may_enter(build, scope, body, name, depth)) {
        Arena names = {0};
        SubcircuitInstance instance = {
            .prefix = text_of(text_format(&names, "%s.", VEC_LAST(builder->model->elements).name)),
            .multiplier = scope->instance->multiplier};
        Scope inner = scope_inside(scope);
        inner.body = body;
        inner.instance = &instance;
        Arguments header = arguments_open(body->header, &builder->lowering, &inner);
        connect_pins(build, &call, &header, readings, &instance);
        bind_parameters(build, &call, &header, &inner, &instance);
        if (arguments_are_valid(&call))
            expand_body(build, &inner, depth + 1);
        arguments_close(&header);
        scope_free(&inner);
        table_free(&instance.pins);
        arena_free(&names);
    }
    builder->has_unread_card |= !arguments_close(&call);
}

static void add_device(Build *build, Scope *scope, const Card *card) {
    const ModelMark mark = model_mark(&build->circuit->model);
    device_add(&build->builder, build->model_cache, scope, card);
    model_multiply(&build->circuit->model, mark, scope->instance->multiplier);
}

/* The last field without a key. */
static Text name_called(const Card *card) {
    Text name = {0};
    for (const Field *field = card->fields; field; field = field->next)
        name = field->key.length || text_is(field->text, "params:") ? name : field->text;
    return name;
}

static bool calls_module(Build *build, Scope *scope, const Card *card) {
    Builder *builder = &build->builder;
    const Text name = builder->deck->modules->names.count ? name_called(card) : (Text){0};
    return name.length && !body_find_subcircuit(scope->body, name) &&
           (library_find(builder->deck->modules, name, builder->diagnostics) ||
            builder_find_model(builder, &scope, name, false));
}

static void read_dotted(Build *build, Scope *scope, const Card *card, int depth) {
    Diagnostics *diagnostics = build->builder.diagnostics;
    const Text head = card->head;
    if (text_is(head, ".eq"))
        read_equation(build, scope, card);
    else if (text_among(head, ".ic .nodeset .dcvolt"))
        read_initial_values(build, scope, card);
    else if (is_definition(head))
        ERROR_AT(diagnostics, head.start,
                 "%.*s is not supported between .if and .endif; choose the value with ?: instead",
                 TEXT_ARG(head));
    else if (is_directive(head) && depth && !is_remark(head))
        diagnose(diagnostics,
                 is_probe_card(head) || is_measure_card(head) ? SEVERITY_WARNING : SEVERITY_ERROR, head.start,
                 "%.*s is read only at the top level, not in a subcircuit", TEXT_ARG(head));
    else if (!is_directive(head)) {
        Suggestion suggestion = {.wanted = head};
        for (Text known = text_of(".tran .print .param .model .subckt .ends .include .options .global .func "
                                  ".nodeset .end .save .temp .step .measure");
             known.length;)
            suggestion_consider(&suggestion, text_split(&known, ' '));
        ERROR_AT(diagnostics, head.start, "the card %.*s is not supported%s", TEXT_ARG(head),
                 suggestion_text(&suggestion, &build->builder.arena));
    }
}

/* Couplings and dotted cards come last, since they refer to elements that may follow them. */
static void expand_body(Build *build, Scope *scope, int depth) {
    CardVec cards = {0};
    EACH (card, scope->body->definitions)
        if (text_is((*card)->head, ".var"))
            set_unknown_starts(build, scope, *card);
    select_cards(build, scope, &cards);
    for (int pass = 0; pass < 3; pass++)
        EACH (each, cards) {
            const char letter = lower_case((*each)->head.start[0]);
            if (pass != (letter == '.' ? 2 : letter == 'k') ||
                diagnostics_saturated(build->builder.diagnostics))
                continue;
            if (letter == '.')
                read_dotted(build, scope, *each, depth);
            else if (letter == 'x' && !calls_module(build, scope, *each))
                expand_instance(build, scope, *each, depth);
            else
                add_device(build, scope, *each);
        }
    VEC_FREE(cards);
}

typedef struct SizeCache {
    Table known; /* from the address of a body to its size, which is 0 while it is being counted */
    Arena arena;
} SizeCache;

/* How many cards a body expands to, without expanding it. Every branch of an .if is counted. */
static int count_cards(SizeCache *sizes, const Body *body, int depth) {
    const uintptr_t address = (uintptr_t)body;
    const Text key = {(const char *)ARENA_COPY(&sizes->arena, uintptr_t, &address, 1), sizeof address};
    if (table_find(&sizes->known, key) != ABSENT || depth > MAX_SUBCIRCUIT_DEPTH)
        return larger_int(table_find(&sizes->known, key), 0);
    table_put(&sizes->known, key, 0);
    int count = smaller_int(body->cards.count + body->definitions.count, MAX_ELEMENTS + 1);
    EACH (card, body->cards) {
        const Text name = lower_case((*card)->head.start[0]) == 'x' ? name_called(*card) : (Text){0};
        const Body *inner = name.length ? body_find_subcircuit(body, name) : NULL;
        count = smaller_int(count + (inner ? count_cards(sizes, inner, depth + 1) : 0), MAX_ELEMENTS + 1);
    }
    table_put(&sizes->known, key, count);
    return count;
}

void expand_top(Build *build) {
    SizeCache sizes = {.known.binary = true};
    const int count = count_cards(&sizes, build->top.body, 0);
    table_free(&sizes.known);
    arena_free(&sizes.arena);
    if (count <= MAX_ELEMENTS) {
        expand_body(build, &build->top, 0);
        return;
    }
    ERROR_AT(build->builder.diagnostics, build->builder.deck->title.start,
             "the subcircuits expand past the limit of %d elements", MAX_ELEMENTS);
    build->builder.has_unread_card = true;
}
