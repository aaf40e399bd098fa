#include "common.h"

int main(int, char **argv) {
    for (char name[] = "a"; name[0] <= 't'; name[0]++) write_megabytes(creat(name, 0644), 1);
    return answer(argv);
}
