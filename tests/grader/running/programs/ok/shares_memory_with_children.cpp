#include "common.h"

int main(int, char **argv) {
    touch_megabytes(50);
    for (int child = 0; child < 4; child++)
        if (fork() == 0) return usleep(300000);
    while (wait(nullptr) > 0) continue;
    return answer(argv);
}
