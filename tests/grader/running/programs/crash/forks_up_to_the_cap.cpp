#include "common.h"

int main(int, char **argv) {
    answer(argv);
    for (int child = 0; child < 40 && fork() > 0; child++) continue;
    sleep(10);
}
