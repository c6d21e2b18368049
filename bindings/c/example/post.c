#include "post.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <winsock2.h>
#else
#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>
typedef int SOCKET;
#define closesocket close
#endif

enum { CHUNK = 4096, LARGEST_ANSWER = 1 << 20 };

static void require(int is_true, const char *otherwise) {
    if (!is_true) {
        fprintf(stderr, "HTTP: %s\n", otherwise);
        exit(EXIT_FAILURE);
    }
}

static int connect_to(const char *host, unsigned short port, SOCKET *connection) {
#ifdef _WIN32
    WSADATA winsock;
    require(WSAStartup(MAKEWORD(2, 2), &winsock) == 0, "Winsock does not start");
#endif
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port)};
    address.sin_addr.s_addr = inet_addr(host);
    *connection = socket(AF_INET, SOCK_STREAM, 0);
    return connect(*connection, (struct sockaddr *)&address, sizeof address) == 0;
}

static void send_all(SOCKET connection, const char *bytes, size_t length) {
    while (length > 0) {
        int sent = (int)send(connection, bytes, length < CHUNK ? (uint16_t)length : CHUNK, 0);
        require(sent > 0, "the connection broke");
        bytes += sent;
        length -= (size_t)sent;
    }
}

static struct answer receive(SOCKET connection) {
    char *bytes = calloc(LARGEST_ANSWER + 1, 1);
    require(bytes != NULL, "out of memory");
    int length = 0, received;
    while ((received = (int)recv(connection, bytes + length, CHUNK, 0)) > 0) {
        length += received;
        require(length + CHUNK <= LARGEST_ANSWER, "the answer is too large");
    }
    unsigned short status = 0;
    const char *blank_line = strstr(bytes, "\r\n\r\n");
    require(blank_line && sscanf(bytes, "HTTP/%*s %hu", &status) == 1, "the answer is not HTTP");
    struct answer answer = {status, bytes, (size_t)(bytes + length - (blank_line + 4))};
    memmove(bytes, blank_line + 4, answer.length);
    return answer;
}

struct answer post(const char *url, const segl_record *message, const char *headers) {
    char host[16], path[256], head[1024];
    unsigned short port;
    require(sscanf(url, "http://%15[0-9.]:%hu%255s", host, &port, path) == 3, "give http://ADDRESS:PORT/PATH");

    size_t length;
    const char *body = (const char *)segl_record_bytes(message, SEGL_FIELD_BYTES, &length);
    const char *action = segl_record_text(message, SEGL_FIELD_SOAP_ACTION);
    snprintf(head, sizeof head,
             "POST %s HTTP/1.0\r\nHost: %s:%hu\r\nContent-Type: %s\r\nSOAPAction: %s\r\nContent-Length: %lu\r\n%s\r\n",
             path, host, port, segl_record_text(message, SEGL_FIELD_CONTENT_TYPE), action ? action : "",
             (unsigned long)length, headers);

    SOCKET connection;
    struct answer answer = {0, NULL, 0};
    if (connect_to(host, port, &connection)) {
        send_all(connection, head, strlen(head));
        send_all(connection, body, length);
        answer = receive(connection);
    }
    closesocket(connection);
    return answer;
}
