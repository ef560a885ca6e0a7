/* A stand-in for a smooth function on an interval: the polynomial through its values at Chebyshev's nodes,
   whose roots can be searched for (Boyd 2002). The nodes are interior, so a jump at an end does no harm. */
#ifndef WRSIM_NUMERIC_CHEBYSHEV_PROXY_H
#define WRSIM_NUMERIC_CHEBYSHEV_PROXY_H

#include "numeric/bernstein.h"

enum { PROXY_NODES = MAX_NODES };

/* On [0, 1], in rising order. */
extern const double proxy_nodes[PROXY_NODES];

typedef struct Proxy {
    double values[PROXY_NODES];
} Proxy;

/* It reads the proxy, which must outlast it. Its one slot is 0. */
Polynomial proxy_polynomial(const Proxy *proxy);
/* The size of the last two terms of its Chebyshev series. */
double proxy_error(const Proxy *proxy);
/* A band that it stays in on [0, 1]. */
Band proxy_bounds(const Proxy *proxy);

#endif
