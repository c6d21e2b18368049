/* Stands in for the library, and divides 0 by 0 with both SSE and the x87. */

unsigned segl_abi_version(void) {
    volatile double sse = 0;
    volatile long double x87 = 0;
    sse /= sse;
    x87 /= x87;
    return (unsigned)((sse != sse) + (x87 != x87));
}
