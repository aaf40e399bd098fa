#include "common.h"

int main(int, char **argv) {
    answer(argv);
    for (int child = 0; child < 3; child++)
        if (fork() == 0) return touch_megabytes(50), sleep(10);
    while (wait(nullptr) > 0) continue;
}
