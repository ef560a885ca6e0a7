/* Finds what each name in a module's statements and expressions refers to, and which values are integers. */
#include "veriloga/bounds.h"
#include "veriloga/mathematics.h"
#include "veriloga/resolver.h"

static void resolve_name(Resolver *resolver, Syntax *name) {
    name->index = resolver_find(resolver, name->text);
    if (name->index != ABSENT) {
        name->is_integer = resolver->module->symbols.items[name->index].is_integer;
        return;
    }
    Suggestion suggestion = {.wanted = name->text};
    for (const NameScope *scope = resolver->scope; scope; scope = scope->outer)
        table_suggest(&scope->names, &suggestion);
    ERROR_AT(resolver->diagnostics, name->place, "'%.*s' is not declared%s", TEXT_ARG(name->text),
             suggestion_text(&suggestion, &resolver->diagnostics->arena));
}

int module_find_branch(const Module *module, Pair nodes) {
    EACH (branch, module->branches)
        if (!branch->is_named && ((branch->nodes.plus == nodes.plus && branch->nodes.minus == nodes.minus) ||
                                  (branch->nodes.plus == nodes.minus && branch->nodes.minus == nodes.plus)))
            return (int)(branch - module->branches.items);
    return ABSENT;
}

/* The count of the nodes that an argument of an access function may mean. */
static int resolve_choices(Resolver *resolver, Syntax *name) {
    if (!name || name->kind != SYNTAX_NAME || (name->index = resolver_find(resolver, name->text)) == ABSENT)
        return 1;
    if (name->parts[0])
        resolve(resolver, name->parts[0]);
    return bus_width(resolver->module->symbols.items[name->index].bus);
}

/* An access to a bus gets every branch that it may mean, and no index. */
static void find_branch(Resolver *resolver, Syntax *call, Pair nodes) {
    Module *module = resolver->module;
    Syntax *first = call->parts[0];
    const int pluses = resolve_choices(resolver, first), minuses = resolve_choices(resolver, first->next);
    if (module->branches.count + pluses * minuses > MAX_BRANCHES) {
        ERROR_AT(resolver->diagnostics, call->place, "the module is past the limit of %d branches",
                 MAX_BRANCHES);
        call->index = ABSENT;
        return;
    }
    for (int k = 0; k < pluses * minuses; k++) {
        const Pair ends = {nodes.plus + k / minuses, nodes.minus + k % minuses};
        if ((call->index = module_find_branch(module, ends)) == ABSENT)
            call->index = VEC_PUSH(module->branches, (ModuleBranch){ends});
    }
    call->number = module->branches.items[call->index].nodes.plus == nodes.plus ? 1 : -1;
    if (first->parts[0] || (first->next && first->next->parts[0]))
        call->index = ABSENT;
}

static bool resolve_access(Resolver *resolver, Syntax *call) {
    const Module *module = resolver->module;
    const Syntax *first = call->parts[0];
    const int found = first && (first->kind == SYNTAX_NAME || first->kind == SYNTAX_PORT)
                          ? resolver_find(resolver, first->text)
                          : ABSENT;
    const Symbol *symbol = found == ABSENT ? NULL : &module->symbols.items[found];
    if (!symbol || symbol->kind > SYMBOL_BRANCH || call->text.start[0] == '$')
        return false;
    const Pair nodes = symbol->kind == SYMBOL_BRANCH
                           ? module->branches.items[symbol->index].nodes
                           : (Pair){resolve_node(resolver, first),
                                    first->next ? resolve_node(resolver, first->next) : GROUND};
    const bool is_bare = !module->nodes.items[nodes.plus].discipline.potential.start;
    const Discipline discipline = module->nodes.items[is_bare ? nodes.minus : nodes.plus].discipline;
    const bool is_flow = text_identical(call->text, discipline.flow) || syntax_is(call, "flow");
    if (!is_flow && !text_identical(call->text, discipline.potential) && !syntax_is(call, "potential"))
        ERROR_AT(resolver->diagnostics, call->place, "%.*s() does not belong to the discipline of '%.*s'",
                 TEXT_ARG(call->text), TEXT_ARG(first->text));
    else if (syntax_count(first) > (symbol->kind == SYMBOL_BRANCH || first->kind == SYNTAX_PORT ? 1 : 2))
        ERROR_AT(resolver->diagnostics, call->place, "%.*s() takes a branch, or one node or two",
                 TEXT_ARG(call->text));
    else if (first->kind == SYNTAX_PORT &&
             (!is_flow || symbol->kind != SYMBOL_NODE || nodes.plus > module->ports))
        ERROR_AT(resolver->diagnostics, first->place, "only the flow of a port is read with < >");
    call->referent = first->kind == SYNTAX_PORT ? REFERENT_PORT_FLOW
                     : is_flow                  ? REFERENT_FLOW
                                                : REFERENT_POTENTIAL;
    call->number = 1;
    call->index = symbol->index;
    if (symbol->kind == SYMBOL_NODE && first->kind != SYNTAX_PORT)
        find_branch(resolver, call, nodes);
    return true;
}

/* Within a function, its name is also that of its result. */
static int find_function(const Resolver *resolver, Text name) {
    const NameScope *top = resolver->scope;
    while (top->outer)
        top = top->outer;
    const int found = table_find(&top->names, name);
    return found != ABSENT && resolver->module->symbols.items[found].kind == SYMBOL_FUNCTION ? found : ABSENT;
}

static void resolve_call(Resolver *resolver, Syntax *call) {
    Module *module = resolver->module;
    if (resolve_access(resolver, call))
        return;
    bool are_integers = true;
    EACH_SYNTAX(argument, call->parts[0]) {
        if (argument->kind != SYNTAX_NAME || !syntax_is(call, "$param_given") ||
            table_find(&module->parameters, argument->text) == ABSENT ||
            resolver_find(resolver, argument->text) != ABSENT)
            resolve(resolver, argument);
        else
            argument->index = table_find(&module->parameters, argument->text);
        are_integers &= argument->is_integer;
    }
    if (call->parts[1])
        resolve(resolver, call->parts[1]);
    if ((call->index = find_function(resolver, call->text)) != ABSENT) {
        call->referent = REFERENT_FUNCTION;
        call->is_integer = module->symbols.items[call->index].is_integer;
    } else if ((call->index = math_find(text_after(call->text, call->text.start[0] == '$'),
                                        syntax_count(call->parts[0]))) != ABSENT) {
        call->referent = REFERENT_MATH;
        call->is_integer = math_gives_integer(call->index, are_integers);
    } else {
        call->is_integer = text_among(call->text, "analysis $param_given $port_connected");
        module->asks_for_ports |= syntax_is(call, "$port_connected");
        module->is_behavioural |= text_among(call->text, "cross above timer transition slew last_crossing");
    }
}

static void check_statement(Resolver *resolver, const Syntax *statement) {
    Module *module = resolver->module;
    const Syntax *target = statement->parts[0];
    if (statement->kind == SYNTAX_ASSIGNMENT && target->index != ABSENT &&
        module->symbols.items[target->index].kind != SYMBOL_VARIABLE)
        ERROR_AT(resolver->diagnostics, target->place, "'%.*s' is not a variable", TEXT_ARG(target->text));
    if (statement->kind != SYNTAX_CONTRIBUTION)
        return;
    if (target->referent != REFERENT_FLOW && target->referent != REFERENT_POTENTIAL)
        ERROR_AT(resolver->diagnostics, target->place,
                 "a contribution goes to a potential or a flow, such as I(a, b)");
    else if (target->index != ABSENT)
        module->branches.items[target->index].is_contributed = true;
}

static void resolve_parts(Resolver *resolver, Syntax *syntax) {
    NameScope scope = {{.binary = true}, resolver->scope};
    resolver->scope = syntax->kind == SYNTAX_BLOCK ? &scope : scope.outer;
    for (int p = 0; p < (syntax->kind == SYNTAX_RANGE ? 2 : COUNT_OF(syntax->parts)); p++)
        EACH_SYNTAX(part, syntax->parts[p])
    resolve(resolver, part);
    resolver->scope = scope.outer;
    table_free(&scope.names);
}

static void resolve_nested(Resolver *resolver, Syntax *syntax) {
    Syntax *const *parts = syntax->parts;
    if (syntax->kind == SYNTAX_CALL) {
        resolve_call(resolver, syntax);
        return;
    }
    if (syntax->kind == SYNTAX_VARIABLES || syntax->kind == SYNTAX_PARAMETERS ||
        syntax->kind == SYNTAX_DIRECTION) {
        declare(resolver, syntax);
        for (Syntax *declarator = parts[0]; declarator && syntax->kind != SYNTAX_DIRECTION;
             declarator = declarator->next)
            resolve(resolver, declarator);
        return;
    }
    resolve_parts(resolver, syntax);
    if (syntax->kind == SYNTAX_NAME) {
        resolve_name(resolver, syntax);
    } else if (syntax->kind == SYNTAX_OPERATION) {
        syntax->referent = REFERENT_MATH;
        syntax->index = math_find(syntax->text, parts[1] ? 2 : 1);
        syntax->is_integer =
            math_gives_integer(syntax->index, parts[0]->is_integer && (!parts[1] || parts[1]->is_integer));
    } else if (syntax->kind == SYNTAX_CHOICE) {
        syntax->is_integer = parts[1]->is_integer && parts[2]->is_integer;
    } else if (resolver->depth <= MAX_NESTING) {
        check_statement(resolver, syntax);
    }
}

void resolve(Resolver *resolver, Syntax *syntax) {
    if (resolver->depth > MAX_NESTING || diagnostics_saturated(resolver->diagnostics))
        return;
    if (++resolver->depth > MAX_NESTING) {
        ERROR_AT(resolver->diagnostics, syntax->place, "this is nested past the limit of %d", MAX_NESTING);
        return;
    }
    resolve_nested(resolver, syntax);
    resolver->depth -= resolver->depth <= MAX_NESTING;
}
