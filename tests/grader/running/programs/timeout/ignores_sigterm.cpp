#include "common.h"

int main() {
    signal(SIGTERM, SIG_IGN), signal(SIGINT, SIG_IGN), signal(SIGHUP, SIG_IGN);
    for (int second = 0; second < 20; second++) sleep(1);
}
