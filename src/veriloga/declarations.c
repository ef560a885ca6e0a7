/* Makes the symbols of a module: its nodes, branches, parameters, variables and functions. */
#include "veriloga/resolver.h"

int resolver_find(const Resolver *resolver, Text name) {
    int found = ABSENT;
    for (const NameScope *scope = resolver->scope; scope && found == ABSENT; scope = scope->outer)
        found = table_find(&scope->names, name);
    return found;
}

static Symbol *add_symbol(Resolver *resolver, Syntax *name, SymbolKind kind, int index) {
    Module *module = resolver->module;
    if (table_find(&resolver->scope->names, name->text) != ABSENT)
        ERROR_AT(resolver->diagnostics, name->place, "'%.*s' is declared twice", TEXT_ARG(name->text));
    name->index = VEC_PUSH(module->symbols, (Symbol){kind, name, index, .next_argument = ABSENT,
                                                     .is_local = resolver->function != ABSENT});
    table_put(&resolver->scope->names, name->text, name->index);
    return &VEC_LAST(module->symbols);
}

/* An argument and a node may be declared in two parts. */
static Symbol *find_or_add(Resolver *resolver, Syntax *name, SymbolKind kind) {
    Module *module = resolver->module;
    const int known = table_find(&resolver->scope->names, name->text);
    if (known != ABSENT && module->symbols.items[known].kind == kind)
        return &module->symbols.items[name->index = known];
    Symbol *symbol = add_symbol(resolver, name, kind, kind == SYMBOL_NODE ? module->nodes.count : 0);
    if (kind != SYMBOL_NODE)
        return symbol;
    symbol->bus = resolve_bus(resolver, name->text);
    for (int k = 0; k < bus_width(symbol->bus); k++)
        VEC_PUSH(module->nodes, (ModuleNode){name->text});
    return symbol;
}

static const Syntax *find_named(const Syntax *list, SyntaxKind kind, Text name) {
    while (list && !(list->kind == kind && text_equal(list->text, name)))
        list = list->next;
    return list;
}

static Text access_of(const Syntax *definitions, const Syntax *discipline, const char *role) {
    const Syntax *property = find_named(discipline->parts[0], SYNTAX_PROPERTY, text_of(role));
    const Syntax *nature = property ? find_named(definitions, SYNTAX_NATURE, property->parts[0]->text) : NULL;
    if (nature && nature->parts[1])
        nature = find_named(definitions, SYNTAX_NATURE, nature->parts[1]->text);
    const Syntax *access = nature ? find_named(nature->parts[0], SYNTAX_PROPERTY, text_of("access")) : NULL;
    return access ? access->parts[0]->text : text_of("");
}

static void declare_nodes(Resolver *resolver, Syntax *names, const Syntax *discipline_name, bool is_ground) {
    Module *module = resolver->module;
    const Syntax *discipline =
        discipline_name ? find_named(module->definitions, SYNTAX_DISCIPLINE, discipline_name->text) : NULL;
    if (discipline_name && !discipline)
        ERROR_AT(resolver->diagnostics, discipline_name->place,
                 "there is no discipline '%.*s'; the usual ones come with `include \"disciplines.vams\"",
                 TEXT_ARG(discipline_name->text));
    EACH_SYNTAX(name, names) {
        const Symbol *symbol = find_or_add(resolver, name, SYMBOL_NODE);
        for (int k = 0; k < bus_width(symbol->bus); k++) {
            ModuleNode *node = &module->nodes.items[symbol->index + k];
            node->is_ground |= is_ground;
            if (discipline)
                node->discipline = (Discipline){access_of(module->definitions, discipline, "potential"),
                                                access_of(module->definitions, discipline, "flow")};
        }
    }
}

int resolve_node(Resolver *resolver, const Syntax *name) {
    const int found =
        name->kind == SYNTAX_NAME || name->kind == SYNTAX_PORT ? resolver_find(resolver, name->text) : ABSENT;
    if (found != ABSENT && resolver->module->symbols.items[found].kind == SYMBOL_NODE) {
        const Symbol *symbol = &resolver->module->symbols.items[found];
        if (!symbol->bus.indices != !name->parts[0])
            ERROR_AT(resolver->diagnostics, name->place,
                     name->parts[0] ? "'%.*s' is not a bus" : "the bus '%.*s' needs an index",
                     TEXT_ARG(name->text));
        return symbol->index;
    }
    if (name->kind != SYNTAX_NUMBER || name->number != 0)
        ERROR_AT(resolver->diagnostics, name->place, "'%.*s' is not a node", TEXT_ARG(name->text));
    return GROUND;
}

static void declare_branches(Resolver *resolver, const Syntax *declaration) {
    const Syntax *ends = declaration->parts[1];
    if (syntax_count(ends) > 2 || ends->kind == SYNTAX_PORT)
        ERROR_AT(resolver->diagnostics, ends->place,
                 "a branch has one node or two; a port's flow is read as I(<port>)");
    else if (ends->parts[0] || (ends->next && ends->next->parts[0]))
        ERROR_AT(resolver->diagnostics, ends->place, "a named branch on a bus is not supported");
    const Pair nodes = {resolve_node(resolver, ends),
                        ends->next ? resolve_node(resolver, ends->next) : GROUND};
    EACH_SYNTAX(name, declaration->parts[0])
    add_symbol(resolver, name, SYMBOL_BRANCH,
               VEC_PUSH(resolver->module->branches, (ModuleBranch){nodes, true}));
}

static void set_type(Symbol *symbol, const Syntax *type) {
    symbol->is_integer = type && (syntax_is(type, "integer") || syntax_is(type, "genvar"));
    symbol->is_string = type && syntax_is(type, "string");
}

static void declare_arguments(Resolver *resolver, const Syntax *declaration) {
    EACH_SYNTAX(name, declaration->parts[0]) {
        Symbol *symbol = find_or_add(resolver, name, SYMBOL_VARIABLE), *all = resolver->module->symbols.items;
        if (name->parts[1])
            ERROR_AT(resolver->diagnostics, name->place, "an array as an argument is not supported");
        if (symbol->is_input || symbol->is_output) {
            ERROR_AT(resolver->diagnostics, name->place, "'%.*s' is declared twice", TEXT_ARG(name->text));
            continue;
        }
        symbol->is_input = !syntax_is(declaration, "output");
        symbol->is_output = !syntax_is(declaration, "input");
        if (declaration->parts[1])
            set_type(symbol, declaration->parts[1]);
        int *last = &all[resolver->function].index;
        while (*last != ABSENT)
            last = &all[*last].next_argument;
        *last = name->index;
    }
}

static void declare_values(Resolver *resolver, Syntax *declaration) {
    Module *module = resolver->module;
    const bool is_parameter = declaration->kind == SYNTAX_PARAMETERS;
    EACH_SYNTAX(name, declaration->parts[0]) {
        Symbol *symbol = is_parameter ? add_symbol(resolver, name, SYMBOL_PARAMETER, 0)
                                      : find_or_add(resolver, name, SYMBOL_VARIABLE);
        symbol->syntax = name;
        symbol->attributes = declaration->attributes;
        set_type(symbol, is_parameter ? declaration->parts[1] : declaration);
        if (is_parameter && !name->parts[0])
            ERROR_AT(resolver->diagnostics, name->place, "the parameter %.*s needs a default",
                     TEXT_ARG(name->text));
        if (!syntax_is(declaration, "parameter") || resolver->scope->outer)
            continue;
        module->has_instance_parameters |= symbol->attributes & ATTRIBUTE_INSTANCE;
        if (table_find(&module->parameters, name->text) == ABSENT)
            table_put(&module->parameters, name->text, name->index);
    }
}

void declare(Resolver *resolver, Syntax *declaration) {
    if (declaration->kind != SYNTAX_DIRECTION)
        declare_values(resolver, declaration);
    else if (resolver->function != ABSENT)
        declare_arguments(resolver, declaration);
    else if (resolver->scope->outer)
        ERROR_AT(resolver->diagnostics, declaration->place, "a port cannot be declared in a block");
    else
        declare_nodes(resolver, declaration->parts[0], declaration->parts[1], false);
    resolver->module->is_behavioural |= declaration->kind == SYNTAX_DIRECTION &&
                                        resolver->function == ABSENT && !syntax_is(declaration, "inout");
}

static void declare_item(Resolver *resolver, Syntax *item) {
    if (item->kind == SYNTAX_NETS || item->kind == SYNTAX_GROUND)
        declare_nodes(resolver, item->parts[0], item->kind == SYNTAX_NETS ? item : item->parts[1],
                      item->kind == SYNTAX_GROUND);
    else if (item->kind == SYNTAX_FUNCTION)
        set_type(add_symbol(resolver, item, SYMBOL_FUNCTION, ABSENT), item->parts[1]);
    else if (item->kind == SYNTAX_VARIABLES || item->kind == SYNTAX_PARAMETERS ||
             item->kind == SYNTAX_DIRECTION)
        declare(resolver, item);
}

static void declare_alias(Resolver *resolver, const Syntax *alias) {
    Module *module = resolver->module;
    const Syntax *meant = alias->parts[0];
    const int symbol = resolver_find(resolver, meant->text);
    if (symbol != ABSENT && module->symbols.items[symbol].kind == SYMBOL_PARAMETER)
        table_put(&module->parameters, alias->text, symbol);
    else if (!syntax_is(meant, "$mfactor"))
        ERROR_AT(resolver->diagnostics, meant->place, "there is no parameter '%.*s'", TEXT_ARG(meant->text));
}

static void resolve_function(Resolver *resolver, Syntax *function) {
    Module *module = resolver->module;
    NameScope scope = {{.binary = true}, resolver->scope};
    resolver->scope = &scope;
    resolver->function = function->index;
    set_type(add_symbol(resolver, function, SYMBOL_VARIABLE, 0), function->parts[1]);
    module->symbols.items[resolver->function].result = function->index;
    EACH_SYNTAX(statement, function->parts[0])
    resolve(resolver, statement);
    module->symbols.items[resolver->function].end = module->symbols.count;
    resolver->function = ABSENT;
    resolver->scope = scope.outer;
    table_free(&scope.names);
}

static void resolve_indices(Resolver *resolver, const Syntax *items) {
    EACH_SYNTAX(item, items) {
        if (item->kind != SYNTAX_NETS && item->kind != SYNTAX_DIRECTION)
            continue;
        EACH_SYNTAX(name, item->parts[0])
        if (name->parts[1])
            resolve(resolver, name->parts[1]);
    }
}

/* In a list of ports with directions, a bare name is like the one before. */
static void declare_ports(Resolver *resolver) {
    const Syntax *discipline = NULL;
    bool follows_bus = false;
    EACH_SYNTAX(port, resolver->module->syntax->parts[0]) {
        if (port->kind == SYNTAX_DIRECTION) {
            declare(resolver, port);
            discipline = port->parts[1];
            follows_bus = port->parts[0]->parts[1] != NULL;
        } else {
            Syntax *next = port->next;
            port->next = NULL;
            if (follows_bus)
                ERROR_AT(resolver->diagnostics, port->place, "a port after a bus needs its own direction");
            declare_nodes(resolver, port, discipline, false);
            port->next = next;
        }
    }
    resolver->module->ports = resolver->module->nodes.count - 1;
}

void module_resolve(Module *module, Diagnostics *diagnostics) {
    const int errors = diagnostics->errors;
    NameScope scope = {{.binary = true}};
    Resolver resolver = {module, diagnostics, &scope, ABSENT};
    Syntax *items = module->syntax->parts[1];
    VEC_PUSH(module->nodes, (ModuleNode){text_of("0"), .is_ground = true});
    declare_ports(&resolver);
    EACH_SYNTAX(item, items)
    declare_item(&resolver, item);
    EACH_SYNTAX(item, items)
    if (item->kind == SYNTAX_BRANCHES)
        declare_branches(&resolver, item);
    else if (item->kind == SYNTAX_ALIAS)
        declare_alias(&resolver, item);
    EACH_SYNTAX(item, items)
    if (item->kind == SYNTAX_FUNCTION)
        resolve_function(&resolver, item);
    else if (item->kind == SYNTAX_VARIABLES || item->kind == SYNTAX_PARAMETERS || item->kind == SYNTAX_ANALOG)
        EACH_SYNTAX(part, item->parts[0])
    resolve(&resolver, part);
    resolve_indices(&resolver, module->syntax->parts[0]);
    resolve_indices(&resolver, items);
    module->bin_weights = resolver_find(&resolver, text_of("bin_weights"));
    if (module->bin_weights != ABSENT && module->symbols.items[module->bin_weights].kind != SYMBOL_PARAMETER)
        module->bin_weights = ABSENT;
    table_free(&scope.names);
    module->is_resolved = true;
    module->is_valid = diagnostics->errors == errors;
}

void module_free(Module *module) {
    VEC_FREE(module->symbols);
    VEC_FREE(module->nodes);
    VEC_FREE(module->branches);
    table_free(&module->parameters);
}
