/* Writes small sound models into a directory, for the fuzzer to start from. */
#include "../unit/random_network.h"

#include <stdio.h>

/* Frees the network. */
static bool write_seed(const char *directory, const char *name, scarp_network *network) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", directory, name);

    scarp_error error;
    bool written = scarp_network_save(network, path, &error) == SCARP_OK;
    if (!written)
        fprintf(stderr, "%s\n", error.message);

    scarp_network_free(network);
    return written;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s DIRECTORY\n", argv[0]);
        return 2;
    }

    bool written =
        write_seed(argv[1], "ginn", random_network(SCARP_GINN, 2, 3, "absmax", 2, 0)) &&
        write_seed(argv[1], "deep", random_network(SCARP_GINN, 1, 2, "contrast", 1, 1)) &&
        write_seed(argv[1], "mlp", random_network(SCARP_MLP, 1, 2, "absmax", 0, 0));
    return written ? 0 : 1;
}
