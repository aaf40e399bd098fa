#include "common.h"

int descend(int depth) {
    volatile char frame[100] = {1};
    return depth ? descend(depth - 1) + frame[0] : 0;
}

int main(int, char **argv) { return descend(300000) == 300000 ? answer(argv) : 0; }
