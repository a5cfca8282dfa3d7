/* Hands a new key to OpenSSL, signs with it, and verifies the signature. */
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <primelane.h>
#include <stdio.h>
#include <stdlib.h>

static EVP_PKEY *generate(uint32_t bits) {
    size_t room = primelane_rsa_key_max_len(bits, 0), len;
    uint8_t *der = OPENSSL_malloc(room);
    const uint8_t *start = der;
    int code = primelane_generate_rsa_key(bits, 0, der, room, &len);
    EVP_PKEY *key = code == PRIMELANE_OK ? d2i_AutoPrivateKey(NULL, &start, (long)len) : NULL;
    if (code != PRIMELANE_OK) fprintf(stderr, "primelane: %s\n", primelane_error_text(code));
    OPENSSL_clear_free(der, room);
    return key;
}

int main(void) {
    const uint8_t message[] = "a message";
    uint8_t signature[256];
    size_t len = sizeof signature;
    EVP_PKEY *key = generate(2048);
    EVP_MD_CTX *signing = EVP_MD_CTX_new(), *verifying = EVP_MD_CTX_new();
    int verified = key && signing && verifying &&
                   EVP_DigestSignInit(signing, NULL, EVP_sha256(), NULL, key) == 1 &&
                   EVP_DigestSign(signing, signature, &len, message, sizeof message) == 1 &&
                   EVP_DigestVerifyInit(verifying, NULL, EVP_sha256(), NULL, key) == 1 &&
                   EVP_DigestVerify(verifying, signature, len, message, sizeof message) == 1;
    puts(verified ? "signed and verified" : "failed");
    EVP_MD_CTX_free(signing);
    EVP_MD_CTX_free(verifying);
    EVP_PKEY_free(key);
    return verified ? EXIT_SUCCESS : EXIT_FAILURE;
}
