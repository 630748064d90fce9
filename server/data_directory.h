/* One daemon at a time has a data directory. It holds a lock on the file `url` there, which the
 * system drops however the daemon ends, so a client can tell a live URL from a stale one. */
#ifndef SERVER_DATA_DIRECTORY_H
#define SERVER_DATA_DIRECTORY_H

#include "util/fault.h"

/* Makes the directory if need be. Returns the locked file, or -1; the fault is FAULT_BUSY if
 * another daemon has it. */
int data_directory_claim(const char *directory, struct fault *fault);
void data_directory_announce(int claim, const char *url);
void data_directory_release(int claim);

/* "NFS" or the like if the directory is on a network file system, and otherwise NULL. */
const char *data_directory_network(const char *directory);

#endif
