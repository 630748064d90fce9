#include <scarp/base.h>
#include <stdio.h>

int main(void) {
    puts("scarp " SCARP_VERSION);
    return 0;
}
