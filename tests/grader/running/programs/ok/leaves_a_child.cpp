#include "common.h"

int main(int, char **argv) {
    if (fork() == 0) {
        setsid();
        if (fork() == 0) execlp("sleep", getenv("MARK"), "20", nullptr);
        return 0;
    }
    usleep(100000);
    return answer(argv);
}
