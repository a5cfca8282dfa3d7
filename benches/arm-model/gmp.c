/* The same as src/main.rs, with the two calls that mpz_powm makes for a squaring at these sizes. */
#include <gmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

mp_limb_t __gmpn_redc_1(mp_ptr, mp_ptr, mp_srcptr, mp_size_t, mp_limb_t);

__attribute__((noinline)) void mark(void) { __asm__ volatile(""); }

int main(int argc, char **argv) {
    static mp_limb_t modulus[256], x[256], square[512];
    if (argc != 4) return 2;
    mp_size_t limbs = atoi(argv[2]) / 64;
    int count = atoi(argv[3]);
    memset(modulus, 0xff, sizeof modulus);
    memset(x, 0x5a, sizeof x);
    mark();
    while (count--) {
        mpn_sqr(square, x, limbs);
        if (__gmpn_redc_1(x, square, modulus, limbs, 1)) mpn_sub_n(x, x, modulus, limbs);
    }
    mark();
    puts("1");
    return 0;
}
