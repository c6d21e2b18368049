#include <stdio.h>

#include "support.h"

void run(const char *name, void (*test)(void)) {
    size_t earlier = begin(name);
    int64_t before = open_objects();
    test();
    free_since(earlier);
    CHECK(open_objects() == before);
    printf("ok %s\n", name);
}

int main(void) {
    CHECK(segl_abi_version() == SEGL_ABI_VERSION);
    load_world();
    CHECK(open_objects() == 5);
    RUN(test_cases);
    test_client();
    test_session();
    test_tokens();
    test_provider();
    test_idws();
    test_people();
    test_card_store();
    test_kit();
    test_misuse();
    free_world();
    return 0;
}
