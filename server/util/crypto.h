#ifndef SERVER_CRYPTO_H
#define SERVER_CRYPTO_H

#include "util/fault.h"

#define SHA256_TEXT_SIZE 65
#define ID_SIZE 14

/* In hexadecimal. */
void crypto_sha256(const void *bytes, size_t size, char text[SHA256_TEXT_SIZE]);

/* A letter, so that no client takes the id for a number, and 60 random bits, so that an id from
 * another data directory, or from after the backup that was restored, matches nothing. */
bool crypto_new_id(char letter, char id[ID_SIZE], struct fault *fault);

#endif
