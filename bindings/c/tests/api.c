/* Tests the installed library, as C99 and as C++. It prints seeded results, to be compared with the
 * program's. */
#undef NDEBUG
#include <assert.h>
#include <primelane.h>
#include <stdio.h>
#include <string.h>

static const uint8_t SEED[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
static uint8_t out[4096];
static size_t written;

/* Requires an error code, and that nothing was written. */
#define REFUSED(code, call)                                              \
    do {                                                                 \
        memset(out, 0xaa, sizeof out);                                   \
        written = 7;                                                     \
        assert((call) == PRIMELANE_ERROR_##code && written == 7);        \
        assert(out[0] == 0xaa && !memcmp(out, out + 1, sizeof out - 1)); \
    } while (0)

static int stop_at_third_call(void *calls, uint64_t drawn, uint64_t expected) {
    assert(drawn < expected);
    return ++*(int *)calls == 3;
}

static void refusals(void) {
    int calls = 0, verdict = 7;
    const primelane_options short_seed = {SEED, 15, 0, NULL, NULL}, no_seed = {NULL, 16, 0, NULL, NULL},
                            cancelling = {NULL, 0, 2, stop_at_third_call, &calls};
    size_t room = primelane_rsa_key_max_len(2048, 0);
    REFUSED(NULL, primelane_generate_prime(64, 0, NULL, 8));
    REFUSED(SHORT_BUFFER, primelane_generate_prime(65, 0, out, 8));
    REFUSED(ARGUMENT, primelane_generate_prime(1, 0, out, 8));
    REFUSED(ARGUMENT, primelane_generate_prime((uint32_t)-1, 0, out, sizeof out));
    REFUSED(ARGUMENT, primelane_generate_prime(64, 0, out, (size_t)-1));
    REFUSED(ARGUMENT, primelane_generate_prime(64, PRIMELANE_PEM, out, 8));
    REFUSED(NO_PRIME, primelane_generate_prime(4, PRIMELANE_BLUM, out, 8));
    REFUSED(ARGUMENT, primelane_generate_prime_with(64, 0, &short_seed, out, 8));
    REFUSED(NULL, primelane_generate_prime_with(64, 0, &no_seed, out, 8));
    REFUSED(CANCELLED, primelane_generate_prime_with(8192, PRIMELANE_SAFE, &cancelling, out, 1024));
    assert(calls == 3);
    REFUSED(NULL, primelane_generate_rsa_key(2048, 0, NULL, room, &written));
    REFUSED(NULL, primelane_generate_rsa_key(2048, 0, out, room, NULL));
    REFUSED(SHORT_BUFFER, primelane_generate_rsa_key(2048, 0, out, room - 1, &written));
    REFUSED(ARGUMENT, primelane_generate_rsa_key(1024, 0, out, room, &written));
    REFUSED(NULL, primelane_test(NULL, 1, 0, &verdict));
    REFUSED(NULL, primelane_test(SEED, 1, 0, NULL));
    REFUSED(ARGUMENT, primelane_test(out, 2049, 0, &verdict));
    assert(verdict == 7 && primelane_rsa_key_max_len(2049, 0) == 0);
    assert(!strcmp(primelane_error_text(PRIMELANE_ERROR_CANCELLED), "cancelled"));
    assert(strlen(primelane_error_text(-1)) > 0);
}

static void primes_and_keys(void) {
    int verdict;
    memset(out, 0xaa, sizeof out);
    assert(primelane_generate_prime(127, PRIMELANE_SAFE, out, 18) == PRIMELANE_OK);
    assert(out[0] == 0 && out[1] == 0 && out[2] >> 5 == 3 && out[18] == 0xaa);
    assert(primelane_test(out, 18, PRIMELANE_SAFE, &verdict) == PRIMELANE_OK && verdict == 1);
    assert(primelane_test(SEED, 16, 0, &verdict) == PRIMELANE_OK && verdict == 0);
    for (uint32_t bits = 512; bits < 2200; bits += 208) {
        for (uint32_t flags = PRIMELANE_LEGACY; flags < 32; flags += PRIMELANE_PEM) {
            size_t room = primelane_rsa_key_max_len(bits, flags);
            assert(primelane_generate_rsa_key(bits, flags, out, room, &written) == PRIMELANE_OK);
            assert(written < room && out[0] == (flags & PRIMELANE_PEM ? '-' : 0x30));
        }
    }
}

int main(void) {
    const primelane_options seeded = {SEED, sizeof SEED, 2, NULL, NULL};
    refusals();
    primes_and_keys();
    assert(primelane_generate_prime_with(512, PRIMELANE_BLUM, &seeded, out, 64) == PRIMELANE_OK);
    for (int index = 0; index < 64; index++) printf("%02x", out[index]);
    assert(primelane_generate_rsa_key_with(2048, PRIMELANE_PEM, &seeded, out, sizeof out, &written) == PRIMELANE_OK);
    assert(strlen((const char *)out) == written);
    printf("\n%s", (const char *)out);
    return 0;
}
