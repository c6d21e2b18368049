/* Compiled for 32-bit Windows with -mrtd, which makes stdcall the default as Visual C++'s /Gz does. */

#include <segl.h>

/* If a function were called as stdcall, nobody would take its arguments off the stack. */
int __cdecl main(void) {
    void *before, *after;
    int calls, refused = 0;
    __asm__ volatile("mov %%esp, %0" : "=r"(before));
    for (calls = 0; calls < 3; calls++) {
        segl_error *error = segl_lint("<", 1, NULL, NULL);
        refused += segl_error_code(error) != SEGL_OK;
        segl_error_free(error);
    }
    __asm__ volatile("mov %%esp, %0" : "=r"(after));
    return refused != 3 || before != after;
}
