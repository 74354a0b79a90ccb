/* Tests a pair of values against several triangles at once, one 32-bit lane for each. */
#include <stdint.h>

#define WITNESS_LANES 8

typedef uint32_t witness_quad __attribute__((vector_size(16), aligned(4)));
typedef uint64_t witness_pair __attribute__((vector_size(16)));

/* Whether a, b and the domains have a common bit in every lane. */
static inline int all_witnessed(const uint32_t *a, const uint32_t *b, const uint32_t *domains, int lanes) {
    const witness_quad *p = (const witness_quad *)a, *q = (const witness_quad *)b, *d = (const witness_quad *)domains;
    witness_pair empty = {0, 0};
    for (int i = 0; i < lanes / 4; i += 2)
        empty |= (witness_pair)(((p[i] & q[i] & d[i]) == 0) | ((p[i + 1] & q[i + 1] & d[i + 1]) == 0));
    return !(empty[0] | empty[1]);
}
