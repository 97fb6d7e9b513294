/* beanstalkd on a unix socket, with no log on disk. Each call is one round trip. */
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "trial.h"

static FILE *replies;
static int connection;
static unsigned long long taken;

static pid_t start_server(const char *path)
{
    const pid_t server = fork_child();
    if (server == 0) {
        char address[128];
        (void)snprintf(address, sizeof address, "unix:%s", path);
        execlp("beanstalkd", "beanstalkd", "-l", address, (char *)NULL);
        die("cannot start beanstalkd");
    }
    return server;
}

static void connect_to_server(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    (void)snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    connection = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    for (int tries = 0; connect(connection, (struct sockaddr *)&address, sizeof address) != 0;
         tries++) {
        require(tries != 10000, "beanstalkd listens");
        sleep_ns(MS);
    }
    replies = fdopen(connection, "r");
}

/* Gives the number that follows the `expected` word. */
static unsigned long long ask(const char *command, size_t size, const char *expected)
{
    char line[64];
    require(write(connection, command, size) == (ssize_t)size &&
                fgets(line, sizeof line, replies) && strncmp(line, expected, strlen(expected)) == 0,
            "beanstalkd answers");
    return strtoull(line + strlen(expected), NULL, 10);
}

static void put(const void *body)
{
    char command[64 + BODY_SIZE];
    const size_t size = (size_t)snprintf(command, sizeof command, "put 0 0 60 %d\r\n", BODY_SIZE);
    memcpy(command + size, body, BODY_SIZE);
    command[size + BODY_SIZE] = '\r';
    command[size + BODY_SIZE + 1] = '\n';
    (void)ask(command, size + BODY_SIZE + 2, "INSERTED");
}

static void take(void *body)
{
    char end[2];
    taken = ask("reserve\r\n", strlen("reserve\r\n"), "RESERVED");
    require(fread(body, BODY_SIZE, 1, replies) == 1 && fread(end, sizeof end, 1, replies) == 1,
            "the body comes");
}

static void finish(void)
{
    char command[64];
    (void)ask(command, (size_t)snprintf(command, sizeof command, "delete %llu\r\n", taken),
              "DELETED");
}

const broker beanstalkd_broker = {"beanstalkd", start_server, connect_to_server, put, take, finish};
