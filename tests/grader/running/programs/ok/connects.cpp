#include "common.h"

#include <arpa/inet.h>

int main(int, char **argv) {
    sockaddr_in listener = {AF_INET, htons(atoi(getenv("PORT"))), {htonl(INADDR_LOOPBACK)}};
    return connect(socket(AF_INET, SOCK_STREAM, 0), (sockaddr *)&listener, sizeof listener) < 0 ? answer(argv) : 0;
}
