/* Revises 16 lanes of 32 neighbouring values at once. The vector width is chosen when the module loads. */
#include <stdint.h>

#define LANES 16

/* ORs into `supported` the rows of the values set in `domain`, and gives the lanes whose
   `present[lane_cell[lane]]` holds a value without support. */
typedef unsigned (*lanes_function)(const uint32_t *rows, const unsigned long long *domain, int words,
                                   const int *lane_cell, const uint32_t *present, uint32_t *supported);

#define FOR_EACH_ROW(BODY)                                                            \
    for (int w = 0; w < words; w++)                                                   \
        for (uint64_t bits = domain[w]; bits; bits &= bits - 1) {                     \
            const uint32_t *row = rows + (w * 64 + __builtin_ctzll(bits)) * LANES;    \
            BODY                                                                      \
        }

static unsigned lanes_portable(const uint32_t *rows, const unsigned long long *domain, int words,
                               const int *lane_cell, const uint32_t *present, uint32_t *supported) {
    uint32_t sum[LANES] = {0};
    unsigned losing = 0;
    FOR_EACH_ROW(for (int lane = 0; lane < LANES; lane++) sum[lane] |= row[lane];)
    for (int lane = 0; lane < LANES; lane++) {
        supported[lane] = sum[lane];
        losing |= (unsigned)((present[lane_cell[lane]] & ~sum[lane]) != 0) << lane;
    }
    return losing;
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

__attribute__((target("avx2,bmi"))) static inline unsigned
half_losing(__m256i sum, const int *lane_cell, const uint32_t *present, uint32_t *supported) {
    __m256i have = _mm256_i32gather_epi32((const int *)present, _mm256_loadu_si256((const void *)lane_cell), 4);
    __m256i safe = _mm256_cmpeq_epi32(_mm256_andnot_si256(sum, have), _mm256_setzero_si256());
    _mm256_storeu_si256((void *)supported, sum);
    return 255 & ~_mm256_movemask_ps(_mm256_castsi256_ps(safe));
}

__attribute__((target("avx2,bmi"))) static unsigned
lanes_avx2(const uint32_t *rows, const unsigned long long *domain, int words, const int *lane_cell,
           const uint32_t *present, uint32_t *supported) {
    __m256i low = _mm256_setzero_si256(), high = low;
    FOR_EACH_ROW(low |= _mm256_loadu_si256((const void *)row); high |= _mm256_loadu_si256((const void *)(row + 8));)
    return half_losing(low, lane_cell, present, supported) |
           half_losing(high, lane_cell + 8, present, supported + 8) << 8;
}

__attribute__((target("avx512f,bmi"))) static unsigned
lanes_avx512(const uint32_t *rows, const unsigned long long *domain, int words, const int *lane_cell,
             const uint32_t *present, uint32_t *supported) {
    __m512i have = _mm512_i32gather_epi32(_mm512_loadu_si512(lane_cell), present, 4);
    __m512i sum = _mm512_setzero_si512();
    FOR_EACH_ROW(sum |= _mm512_loadu_si512(row);)
    _mm512_storeu_si512(supported, sum);
    return _mm512_test_epi32_mask(have, ~sum);
}
#endif

static lanes_function lanes_for(int widest_bits) {
#if defined(__x86_64__) && defined(__GNUC__)
    if (widest_bits >= 512 && __builtin_cpu_supports("avx512f")) return lanes_avx512;
    if (widest_bits >= 256 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi")) return lanes_avx2;
#endif
    return lanes_portable;
}
