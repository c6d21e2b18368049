/* Just enough HTTP for the example: no TLS, proxies or time limits. A real program uses libcurl or WinHTTP. */

#ifndef POST_H
#define POST_H

#include <segl.h>

struct answer {
    uint16_t status; /* 0 if nothing listens at the address */
    char *body; /* to free */
    size_t length;
};

/* Posts a message to http://ADDRESS:PORT/PATH, where ADDRESS is an IPv4 address. Each of the further `headers` ends
 * with CR LF. It exits if the connection breaks. */
struct answer post(const char *url, const segl_record *message, const char *headers);

#endif
