#include "common.h"

int main(int, char **argv) {
    int threads = 0;
#pragma omp parallel num_threads(8) reduction(+ : threads)
    threads++;
    return threads == 8 ? answer(argv) : 0;
}
