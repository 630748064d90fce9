#ifndef SCARP_CLIENT_TRAIN_H
#define SCARP_CLIENT_TRAIN_H

/* `scarp train`: argv[0] is "train". Returns the exit code. */
int command_train(int argc, char **argv);

#endif
