/* Prints what OpenSSL's CTR_DRBG gives for the inputs of src/tests/drbg.rs. */
#include <assert.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <stdio.h>

enum { STRENGTH = 256 };

static EVP_RAND_CTX *start(const char *name, EVP_RAND_CTX *parent, const OSSL_PARAM *parameters,
                           const unsigned char *personalization, size_t len) {
    EVP_RAND_CTX *context = EVP_RAND_CTX_new(EVP_RAND_fetch(NULL, name, NULL), parent);
    assert(EVP_RAND_CTX_set_params(context, parameters));
    assert(EVP_RAND_instantiate(context, STRENGTH, 0, personalization, len, NULL));
    return context;
}

int main(void) {
    unsigned char bytes[256], output[2048];
    unsigned strength = STRENGTH;
    int yes = 1;
    for (int at = 0; at < 256; at++) bytes[at] = at;
    for (size_t len = 0; len <= 70; len++) {
        OSSL_PARAM source[] = {
            OSSL_PARAM_uint(OSSL_RAND_PARAM_STRENGTH, &strength),
            OSSL_PARAM_octet_string(OSSL_RAND_PARAM_TEST_ENTROPY, bytes + len, 32),
            OSSL_PARAM_octet_string(OSSL_RAND_PARAM_TEST_NONCE, bytes + len + 32, 16),
            OSSL_PARAM_END,
        };
        OSSL_PARAM aes[] = {
            OSSL_PARAM_utf8_string(OSSL_DRBG_PARAM_CIPHER, "AES-256-CTR", 11),
            OSSL_PARAM_int(OSSL_DRBG_PARAM_USE_DF, &yes),
            OSSL_PARAM_END,
        };
        EVP_RAND_CTX *drbg = start("CTR-DRBG", start("TEST-RAND", NULL, source, NULL, 0), aes, bytes + 100, len);
        for (const size_t *call = (size_t[]){16, 2048, 80, 0}; *call; call++) {
            assert(EVP_RAND_generate(drbg, output, *call, STRENGTH, 0, NULL, 0));
            fwrite(output, 1, *call, stdout);
        }
    }
}
