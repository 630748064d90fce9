#include "util/crypto.h"

#include <errno.h>
#include <gnutls/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

void crypto_sha256(const void *bytes, size_t size, char text[SHA256_TEXT_SIZE]) {
    static const char digits[] = "0123456789abcdef";
    unsigned char digest[32];

    /* Going on without a digest would let any token match. */
    if (gnutls_hash_fast(GNUTLS_DIG_SHA256, size > 0 ? bytes : "", size, digest) != 0)
        abort();

    for (size_t i = 0; i < sizeof digest; i++) {
        text[2 * i] = digits[digest[i] >> 4];
        text[2 * i + 1] = digits[digest[i] & 15];
    }
    text[2 * sizeof digest] = '\0';
}

bool crypto_new_id(char letter, char id[ID_SIZE], struct fault *fault) {
    static const char digits[] = "0123456789abcdefghjkmnpqrstvwxyz";
    unsigned char noise[ID_SIZE - 2];
    if (getrandom(noise, sizeof noise, 0) != (ssize_t)sizeof noise)
        return fail(fault, FAULT_INTERNAL, "the system gave no random bytes: %s", strerror(errno));

    id[0] = letter;
    for (size_t i = 0; i < sizeof noise; i++)
        id[i + 1] = digits[noise[i] % 32];
    id[ID_SIZE - 1] = '\0';
    return true;
}
